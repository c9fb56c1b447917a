#include "core/mixed/model.h"
#include "core/model/cox.h"
#include "core/model/glm.h"
#include "core/model/likelihood.h"
#include "core/model/merged.h"
#include "core/model/site_intercepts.h"

namespace vrmom {

// R/model-registry.R has the same names.
std::unique_ptr<Model> make_model(const ModelSpec& spec) {
  if (spec.merged.size() > 0) return std::make_unique<MergedModel>(spec);
  if (spec.random_effects) {
    ModelSpec fixed = spec;
    fixed.random_effects = false;
    return std::make_unique<MixedModel>(spec, make_model(fixed));
  }
  const std::string& name = spec.family.family;
  if (name == "cox") return std::make_unique<CoxModel>(spec);
  if (name == "proportional_odds")
    return std::make_unique<LikelihoodModel>(spec, proportional_odds);
  if (name == "multinomial")
    return std::make_unique<LikelihoodModel>(spec, multinomial);
  if (name == "negative_binomial")
    return std::make_unique<LikelihoodModel>(spec, negative_binomial,
                                             "poisson");
  if (spec.site_intercepts) return std::make_unique<SiteInterceptsModel>(spec);
  return std::make_unique<GlmModel>(spec);
}

}  // namespace vrmom
