#pragma once

#include "core/model/model.h"
#include "core/objective/own_intercepts.h"
#include "core/sites/likelihood_sites.h"
#include "core/sites/objective_sites.h"

namespace vrmom {

using LikelihoodMaker = std::shared_ptr<const Likelihood> (*)(const ModelSpec&);

// The model of a `Likelihood`, with common intercepts or with each site's own.
class LikelihoodModel : public TalliedModel {
 public:
  // `family` is that whose constants the likelihood has, if it has any.
  LikelihoodModel(ModelSpec spec, LikelihoodMaker make, std::string family = "")
      : own_(spec.site_intercepts), family_(std::move(family)) {
    if (own_) {
      spec.layout.columns += 1;
      spec.layout.intercept = true;
    }
    likelihood_ = make(spec);
    model_ = likelihood_->declare();
    if (own_) model_ = without_intercepts(model_);
    model_.clustered = spec.layout.clustered;
  }

  Declaration declare() const override { return model_; }

 private:
  std::unique_ptr<Sites> answering_sites(const Rows& rows,
                                         const Partition& partition,
                                         int threads) const override {
    if (!own_) {
      return std::make_unique<LikelihoodSites>(rows, partition, likelihood_,
                                               threads);
    }
    const auto make = [likelihood = likelihood_](const Rows& site) {
      return own_intercepts_objective(site, *likelihood);
    };
    return std::make_unique<ObjectiveSites>(rows, partition, make, model_,
                                            threads);
  }

  RowConstants constants() const override {
    return family_constants({family_, "", {}});
  }

  bool own_;
  std::string family_;
  std::shared_ptr<const Likelihood> likelihood_;
  Declaration model_;
};

// The number of categories, which must be at least two.
inline Index checked_categories(const Layout& layout) {
  if (layout.categories < 2) {
    throw Error("response", "The response must have two or more categories.");
  }
  return layout.categories;
}

std::shared_ptr<const Likelihood> proportional_odds(const ModelSpec& spec);
std::shared_ptr<const Likelihood> multinomial(const ModelSpec& spec);
std::shared_ptr<const Likelihood> negative_binomial(const ModelSpec& spec);

}  // namespace vrmom
