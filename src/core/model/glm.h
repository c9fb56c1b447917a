#pragma once

#include "core/model/model.h"
#include "core/sites/memory_sites.h"

namespace vrmom {

// A sum over rows of a `Loss` in one linear predictor.
class GlmModel : public TalliedModel {
 public:
  explicit GlmModel(const ModelSpec& spec)
      : spec_(spec), loss_(spec.row_loss()) {}

  Declaration declare() const override {
    Declaration model =
        Declaration::by_column(spec_.layout.columns, spec_.layout.intercept);
    model.loss = loss_->traits();
    model.response = Response::kContinuous;
    if (spec_.response == "binomial") model.response = Response::kProportions;
    if (spec_.response == "poisson" || spec_.response == "negative.binomial") {
      model.response = Response::kCounts;
    }
    model.clustered = spec_.layout.clustered;
    return model;
  }

 protected:
  ModelSpec spec_;
  std::shared_ptr<const Loss> loss_;

 private:
  std::unique_ptr<Sites> answering_sites(const Rows& rows,
                                         const Partition& partition,
                                         int threads) const override {
    return std::make_unique<MemorySites>(rows, partition, loss_, threads);
  }

  RowConstants constants() const override {
    return spec_.given_loss ? RowConstants() : family_constants(spec_.family);
  }
};

}  // namespace vrmom
