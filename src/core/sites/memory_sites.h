#pragma once

#include <optional>

#include "core/loss/loss.h"
#include "core/sites/partition.h"
#include "core/sites/sites.h"
#include "core/sites/streamed.h"

namespace vrmom {

// Sites whose rows are in this process. A remote site is a set of one.
class MemorySites : public Sites {
 public:
  MemorySites(const Rows& rows, const Partition& partition,
              std::shared_ptr<const Loss> loss, int threads);
  std::vector<Message> ask(const Request& request,
                           const Indices& asked) override;

 private:
  // For a quadratic loss, the last pass answers later requests exactly.
  struct Expansion {
    Vector center;
    Vector theta;
    Message message;
  };

  Message run_task(const Rows& rows, const Request& request) const;
  Messages read_rows(const Request& request, const Indices& asked);
  Messages answer_quadratic(Request request, const Indices& asked);

  std::shared_ptr<const Loss> loss_;
  int threads_;
  std::optional<GroupedRows> copy_;
  std::optional<StreamedRows> streamed_;
  std::vector<Rows> rows_;  // of each site, unless they are streamed
  std::vector<Expansion> expansions_;
};

}  // namespace vrmom
