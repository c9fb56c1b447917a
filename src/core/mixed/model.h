#pragma once

#include "core/mixed/row_likelihood.h"
#include "core/model/model.h"

namespace vrmom {

// A model with random effects by site. To the screen it is its fixed part. A
// request's `extra` asks for the site's marginal likelihood as well, so that
// the two can share their trips.
class MixedModel : public Model {
 public:
  MixedModel(const ModelSpec& spec, std::shared_ptr<const Model> fixed)
      : family_(spec.family, spec.layout.categories),
        has_ones_(spec.layout.intercept),
        fixed_(std::move(fixed)) {}

  Declaration declare() const override { return fixed_->declare(); }
  std::unique_ptr<Sites> sites(const Rows& rows, const Partition& partition,
                               int threads) const override;

 private:
  MixedFamily family_;
  bool has_ones_;
  std::shared_ptr<const Model> fixed_;
};

}  // namespace vrmom
