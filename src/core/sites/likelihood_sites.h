#pragma once

#include "core/objective/likelihood.h"
#include "core/sites/site_rows.h"
#include "core/sites/sites.h"

namespace vrmom {

// Sites in this process that answer for a `Likelihood`, with common intercepts.
class LikelihoodSites : public Sites {
 public:
  LikelihoodSites(const Rows& rows, const Partition& partition,
                  std::shared_ptr<const Likelihood> likelihood, int threads)
      : likelihood_(std::move(likelihood)),
        model_(likelihood_->declare()),
        rows_(rows, partition, threads) {}

  Messages ask(const Request& request, const Indices& asked) override;

 private:
  Messages answer(const Request& request, const Indices& asked);

  std::shared_ptr<const Likelihood> likelihood_;
  Declaration model_;
  SiteRows rows_;
};

}  // namespace vrmom
