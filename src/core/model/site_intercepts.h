#pragma once

#include "core/model/glm.h"
#include "core/sites/objective_sites.h"

namespace vrmom {

// A GLM in which each site solves for an intercept of its own.
class SiteInterceptsModel : public GlmModel {
 public:
  using GlmModel::GlmModel;

  Declaration declare() const override {
    Declaration model = GlmModel::declare();
    model.own_baseline = OwnBaseline::kIntercept;
    return model;
  }

 private:
  std::unique_ptr<Sites> answering_sites(const Rows& rows,
                                         const Partition& partition,
                                         int threads) const override {
    const auto make = [loss = loss_, ends = response_ends()](const Rows& site) {
      return site_intercept_objective(site, *loss, ends);
    };
    return std::make_unique<ObjectiveSites>(rows, partition, make, declare(),
                                            threads);
  }

  ResponseEnds response_ends() const {
    const std::string& kind = spec_.response;
    if (kind == "binomial") return {0, 1};
    if (kind == "gaussian" || kind == "huber" || kind == "custom") return {};
    return {0, kMissing};
  }
};

}  // namespace vrmom
