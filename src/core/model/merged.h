#pragma once

#include "core/model/model.h"

namespace vrmom {

// A model of fewer categories than the design has. `spec.merged` has the one
// that each of the design's counts as.
class MergedModel : public Model {
 public:
  explicit MergedModel(ModelSpec spec) {
    merged_.swap(spec.merged);
    const auto count = static_cast<double>(spec.layout.categories);
    const auto codes = merged_.array();
    if (merged_.size() != spec.layout.categories ||
        !(codes >= 0 && codes < count && codes == codes.floor()).all()) {
      throw Error("request", "The request's `merged` does not fit the model.");
    }
    spec.layout.categories = static_cast<Index>(merged_.maxCoeff()) + 1;
    model_ = make_model(spec);
  }

  Declaration declare() const override { return model_->declare(); }

  std::unique_ptr<Sites> sites(const Rows& rows, const Partition& partition,
                               int threads) const override {
    check_categories(rows, merged_.size());
    auto recoded = std::make_unique<RecodedSites>();
    recoded->y = View(rows.y, rows.count).unaryExpr([&](double y) {
      return merged_[static_cast<Index>(y)];
    });
    Rows merged = rows;
    merged.y = recoded->y.data();
    recoded->sites = model_->sites(merged, partition, threads);
    return recoded;
  }

 private:
  struct RecodedSites : Sites {
    Messages ask(const Request& request, const Indices& asked) override {
      return sites->ask(request, asked);
    }

    Vector y;
    std::unique_ptr<Sites> sites;
  };

  Vector merged_;
  std::unique_ptr<Model> model_;
};

}  // namespace vrmom
