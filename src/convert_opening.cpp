#include "convert_opening.h"

namespace vrmom {

std::vector<MappedOpening> to_openings(SEXP openings) {
  std::vector<MappedOpening> result(Rf_xlength(openings));
  for (Index j = 0; j < length(result); ++j) {
    SEXP site = VECTOR_ELT(openings, j);
    if (Rf_isNull(site)) continue;
    result[j].map = to_matrix(field(site, "map"));
    result[j].own_columns = is_true(site, "own_columns");
    SEXP fields = field(site, "fields");
    Message message = to_message(fields, Rf_xlength(field(fields, "theta")));
    Opening& own = result[j].own;
    own.theta.swap(message.theta);
    own.center.swap(message.center);
    own.message = std::move(message);
  }
  return result;
}

}  // namespace vrmom
