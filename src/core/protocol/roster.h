#pragma once

#include "core/protocol/message.h"

namespace vrmom {

enum class Status { kUsed, kExcluded, kSilent, kMalformed, kEmpty, kDeclined };
constexpr const char* kStatusNames[] = {"used",      "excluded", "silent",
                                        "malformed", "empty",    "declined"};

inline Status status_of(Delivery failure) {
  if (failure == Delivery::kSilent) return Status::kSilent;
  return failure == Delivery::kDeclined ? Status::kDeclined
                                        : Status::kMalformed;
}

// Where each site stands, and why.
struct Roster {
  std::vector<Status> status;
  std::vector<std::string> reason;
  Vector rows;  // zero until they are counted, or claimed in a message
  // Excluded for good, whatever later messages say.
  std::vector<bool> barred;
  Indices left_out;  // by the user

  explicit Roster(Index count)
      : status(count, Status::kUsed),
        reason(count),
        rows(Vector::Zero(count)),
        barred(count, false) {}

  Index size() const { return length(status); }

  void mark(Index site, Status new_status, std::string why) {
    status[site] = new_status;
    reason[site] = std::move(why);
  }

  void bar(Index site, std::string why) {
    if (barred[site]) return;
    barred[site] = true;
    mark(site, Status::kExcluded, std::move(why));
  }

  // Excluded sites still send messages, so the report can say how far off they
  // are.
  Indices answering() const { return having(Status::kUsed, Status::kExcluded); }
  Indices used() const { return having(Status::kUsed, Status::kUsed); }

  // Those of `sites` that the screen has yet to judge.
  Indices unbarred(const Indices& sites) const {
    return those(sites, [this](Index j) { return !barred[j]; });
  }

  // Whether `sites` are more than half of those that have rows, and that the
  // user has not left out.
  bool is_majority(const Indices& sites) const {
    return 2 * length(without(sites, left_out)) >
           size() - length(having(Status::kEmpty, Status::kEmpty)) -
               length(left_out);
  }

 private:
  Indices having(Status one, Status other) const {
    Indices sites;
    for (Index j = 0; j < size(); ++j) {
      if (status[j] == one || status[j] == other) sites.push_back(j);
    }
    return sites;
  }
};

}  // namespace vrmom
