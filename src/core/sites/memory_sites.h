#pragma once

#include "core/loss/loss.h"
#include "core/sites/site_rows.h"
#include "core/sites/sites.h"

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
  SiteRows rows_;
  std::vector<Expansion> expansions_;
};

}  // namespace vrmom
