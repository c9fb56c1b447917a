#pragma once

#include "core/model/model.h"
#include "core/sites/objective_sites.h"

namespace vrmom {

// Cox's model, with a baseline hazard for each site. The family's parameter is
// 1 for Efron's rule for ties, and 0 for Breslow's.
class CoxModel : public TalliedModel {
 public:
  explicit CoxModel(const ModelSpec& spec)
      : layout_(spec.layout), efron_(spec.family.parameter(0) == 1) {}

  Declaration declare() const override {
    Declaration model = Declaration::by_column(layout_.columns, false);
    model.response = Response::kEvents;
    model.own_baseline = OwnBaseline::kHazard;
    // No least dispersion, as the scale of the weights is arbitrary.
    model.loss.canonical = true;
    model.clustered = layout_.clustered;
    return model;
  }

 private:
  std::unique_ptr<Sites> answering_sites(const Rows& rows,
                                         const Partition& partition,
                                         int threads) const override {
    const bool has_ones = std::find(rows.columns.begin(), rows.columns.end(),
                                    nullptr) != rows.columns.end();
    if (rows.stop == nullptr || has_ones) {
      throw Error("argument", "The design is not that of a Cox model.");
    }
    const auto make = [efron = efron_](const Rows& site) {
      return cox_objective(site, efron);
    };
    return std::make_unique<ObjectiveSites>(rows, partition, make, declare(),
                                            threads);
  }

  Layout layout_;
  bool efron_;
};

}  // namespace vrmom
