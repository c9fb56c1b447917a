#include "convert.h"

// Each parameter's role, column and linear predictor. Those count from 1, and
// are 0 where there is none.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_parameters(SEXP loss, SEXP layout, int columns,
                           bool intercept) {
  std::vector<std::string> roles;
  vrmom::Indices column;
  vrmom::Indices predictor;
  const vrmom::Declaration model =
      vrmom::to_declaration(loss, vrmom::to_layout(layout, columns, intercept));
  for (const vrmom::Parameter& parameter : model.parameters) {
    roles.emplace_back(vrmom::kRoleNames[static_cast<int>(parameter.role)]);
    column.push_back(parameter.column);
    predictor.push_back(parameter.predictor);
  }
  Rcpp::List list;
  vrmom::put(list, "role", roles);
  vrmom::put(list, "column", vrmom::from_indices(column));
  vrmom::put(list, "predictor", vrmom::from_indices(predictor));
  return list;
}
