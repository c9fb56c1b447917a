// From what R says of a family and a design to a registered model.

#include "convert.h"

namespace vrmom {

LossSpec to_loss_spec(SEXP loss) {
  const Vector parameters = to_vector(field(loss, "parameters"));
  return {to_string(field(loss, "family")),
          to_string(field(loss, "link")),
          {parameters.data(), parameters.data() + parameters.size()}};
}

Layout to_layout(SEXP list, Index columns, bool intercept) {
  const double categories = to_number(field(list, "categories"));
  return {
      columns, intercept,
      categories >= 1 && categories < 1e6 ? static_cast<Index>(categories) : 0,
      !Rf_isNull(field(list, "cluster"))};
}

std::unique_ptr<Model> to_model(SEXP loss, const Layout& layout) {
  ModelSpec spec{to_loss_spec(loss), to_string(field(loss, "response")),
                 to_string(field(loss, "intercepts")) == "site", nullptr,
                 layout};
  spec.random_effects = to_string(field(loss, "random")) == "site";
  spec.merged = to_vector(field(loss, "merged"));
  if (spec.response.empty()) spec.response = spec.family.family;
  if (Rf_isFunction(field(loss, "rows"))) spec.given_loss = to_loss(loss);
  return make_model(spec);
}

Declaration to_declaration(SEXP loss, const Layout& layout) {
  const bool is_mean =
      Rf_isNull(loss) || to_string(field(loss, "family")) == "mean";
  return is_mean ? Declaration::by_column(layout.columns, false)
                 : to_model(loss, layout)->declare();
}

}  // namespace vrmom
