#include "core/model/cox.h"
#include "core/model/glm.h"
#include "core/model/site_intercepts.h"

namespace vrmom {

// R/model-registry.R has the same names.
std::unique_ptr<Model> make_model(const ModelSpec& spec) {
  const std::string& name = spec.family.family;
  if (name == "cox") return std::make_unique<CoxModel>(spec);
  if (spec.site_intercepts) return std::make_unique<SiteInterceptsModel>(spec);
  return std::make_unique<GlmModel>(spec);
}

}  // namespace vrmom
