#include "core/mixed/rounds.h"

#include "core/math/linalg.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

constexpr int kMostStepsBack = 8;
// A step that is not Newton's may leave this many like it to go.
constexpr double kSlowest = 20;
// Shared rounds heard every site. If the screen has since excluded one that put
// the maximum over this many standard errors off, the rounds start again.
constexpr double kAstray = 10;

class MixedRounds {
 public:
  MixedRounds(const MixedSpec& spec, Sites& sites, Request carrier,
              Roster& roster)
      : spec_(spec),
        sites_(sites),
        carrier_(std::move(carrier)),
        roster_(roster) {}

  MixedRound ask(const MixedRequest& request) {
    MixedRound round(request, roster_.size());
    const Indices asked = roster_.used();
    carrier_.extra = request.packed();
    ++carrier_.round;
    const Messages messages = sites_.ask(carrier_, asked);
    for (Index i = 0; i < length(asked); ++i) {
      const Message& message = messages[i];
      if (message.delivery != Delivery::kArrived) {
        roster_.mark(asked[i], status_of(message.delivery), message.reason);
      } else if (!round.hear(asked[i], message.extra)) {
        roster_.mark(asked[i], Status::kMalformed,
                     "its reply to the mixed model is missing or impossible");
      }
    }
    return round;
  }

  // Drops the sites that the round cannot use, and steps from the rest.
  MixedFit advance(MixedRound round) {
    for (const Index j : round.having(MixedReply::kOutside, roster_.used())) {
      roster_.mark(j, Status::kMalformed,
                   "its likelihood is not finite at the others' estimate");
    }
    for (const Index j : roster_.used()) {
      if (round.replies[j].rows == roster_.rows[j]) continue;
      roster_.mark(j, Status::kMalformed, "it misstates its row count");
    }
    const Indices chosen = round.having(MixedReply::kAnswered, roster_.used());
    if (length(chosen) < 2) {
      throw Error("few_sites",
                  "A random effect needs two sites or more that inform it.");
    }
    MixedStep step(spec_, round.request, round.replies, chosen);
    return {std::move(step), std::move(round), chosen, {}, {}};
  }

  // The round at the fit's next point or, if the likelihood is lower there,
  // part of the way to it.
  MixedRound ask_after(const MixedFit& fit, bool exact) {
    const MixedRequest& from = fit.step.from;
    MixedRequest request = fit.step.next;
    request.alone = true;
    request.exact = exact;
    MixedRound round = ask(request);
    for (int k = 0; k < kMostStepsBack && !is_better(round, fit.round); ++k) {
      request.point = (request.point + from.point) / 2;
      request.factor = (request.factor + from.factor) / 2;
      round = ask(request);
    }
    return round;
  }

 private:
  bool is_better(const MixedRound& round, const MixedRound& last) const {
    const Indices used = roster_.used();
    if (!round.is_whole(used)) return false;
    if (last.request.cold) return true;
    double rise = 0;
    double rounding = 1e-6;
    for (const Index j : used) {
      rise += round.replies[j].value - last.replies[j].value;
      rounding += 1e-12 * std::abs(last.replies[j].value);
    }
    return rise >= -rounding;
  }

  const MixedSpec& spec_;
  Sites& sites_;
  Request carrier_;
  Roster& roster_;
};

std::optional<MixedFit> resume(MixedRounds& rounds, const MixedRound& latest) {
  try {
    MixedFit fit = rounds.advance(latest);
    if (fit.step.size <= kAstray) return fit;
  } catch (const Error&) {
    return std::nullopt;
  }
  return std::nullopt;
}

bool is_separated(const MixedStep& step, const MixedRound& cold,
                  const Indices& chosen) {
  const Index columns = step.from.center.size();
  Vector move = step.next.point - step.carried.base;
  move.tail(move.size() - columns).setZero();
  double at_first = 0;
  for (const Index j : chosen) {
    Vector own = move;
    own[0] += move.head(columns).dot(cold.replies[j].center - step.from.center);
    at_first += quadratic_form(cold.replies[j].curvature, own);
  }
  return at_first > 1e-2 &&
         quadratic_form(step.carried.curvature, pick(move, step.carried.free)) <
             kFaded * at_first;
}

}  // namespace

bool MixedRound::hear(Index site, const Vector& numbers) {
  std::optional<MixedReply> reply = MixedReply::unpack(numbers, request);
  if (reply) replies[site] = std::move(*reply);
  return reply.has_value();
}

Indices MixedRound::having(MixedReply::State state,
                           const Indices& sites) const {
  return those(sites, [&](Index j) { return replies[j].state == state; });
}

bool MixedRound::is_whole(const Indices& sites) const {
  return having(MixedReply::kOutside, sites).empty();
}

std::optional<MixedRequest> shared_request(const MixedSpec& spec,
                                           const MixedRound& latest) {
  const Indices chosen =
      latest.having(MixedReply::kAnswered, all_indices(length(latest.replies)));
  if (length(chosen) < 2) return std::nullopt;
  try {
    MixedRequest next =
        MixedStep(spec, latest.request, latest.replies, chosen).next;
    next.exact = true;
    if (is_within(next.packed(), kLargestEntry)) return next;
  } catch (const Error&) {
    return std::nullopt;
  }
  return std::nullopt;
}

MixedFit fit_mixed(const MixedSpec& spec, const MixedControl& control,
                   const MixedRequest& first, std::vector<MixedRound> shared,
                   Sites& sites, Request carrier, Roster& roster,
                   const std::function<void(int)>& tick) {
  MixedRounds rounds(spec, sites, std::move(carrier), roster);
  const auto is_usable = [&](Index k) {
    return k < length(shared) && shared[k].is_whole(roster.used());
  };
  const MixedRound cold =
      is_usable(0) ? std::move(shared[0]) : rounds.ask(first);
  std::optional<MixedFit> resumed;
  if (is_usable(1)) resumed = resume(rounds, shared[1]);
  MixedFit fit = resumed ? std::move(*resumed) : rounds.advance(cold);
  std::vector<MixedRequest> path;
  std::vector<double> sizes;
  for (int round = 1;; ++round) {
    tick(round);
    const MixedStep& step = fit.step;
    path.push_back(step.next);
    sizes.push_back(spec.gaussian ? 0 : step.size);
    const double left = step.is_newton ? step.size : kSlowest * step.size;
    fit.converged = spec.gaussian || (step.from.exact && left <= control.tol);
    if (fit.converged || round >= control.max_rounds) break;
    fit =
        rounds.advance(rounds.ask_after(fit, control.trips || !step.from.cold));
  }
  fit.separated = !spec.gaussian && is_separated(fit.step, cold, fit.chosen);
  fit.path = std::move(path);
  fit.sizes = std::move(sizes);
  return fit;
}

double full_likelihood(const MixedFit& fit) {
  MixedSpec spec = fit.step.carried.spec;
  if (!spec.reml) return fit.step.log_likelihood();
  spec.reml = false;
  return MixedStep(spec, fit.round.request, fit.round.replies, fit.chosen)
      .log_likelihood();
}

}  // namespace vrmom
