#include "core/model/declaration.h"

namespace vrmom {

Declaration Declaration::by_column(Index columns, bool intercept) {
  Declaration model;
  model.columns = columns;
  for (Index k = 0; k < columns; ++k) {
    model.parameters.push_back(
        {intercept && k == 0 ? Role::kBaseline : Role::kSlope, k});
  }
  model.neutral = Vector::Zero(columns);
  return model;
}

Indices Declaration::having(Role role) const {
  return those(all_indices(size()),
               [&](Index k) { return parameters[k].role == role; });
}

Vector Declaration::slopes_of(const Vector& theta) const {
  return collect(all_indices(size()), [&](Index k) {
    return parameters[k].role == Role::kSlope ? theta[k] : 0;
  });
}

bool Declaration::has_intercept() const {
  return std::any_of(
      parameters.begin(), parameters.end(), [](const Parameter& parameter) {
        return parameter.role == Role::kBaseline && parameter.column == 0;
      });
}

Declaration Declaration::with_columns(Index count) const {
  const Index first_slope = has_intercept() ? 1 : 0;
  Declaration other = *this;
  other.columns = count;
  other.parameters.clear();
  std::vector<double> values;
  for (Index k = 0; k < size(); ++k) {
    Parameter parameter = parameters[k];
    if (parameter.role != Role::kSlope) {
      other.parameters.push_back(parameter);
      values.push_back(neutral[k]);
    } else if (parameter.column == first_slope) {
      for (; parameter.column < count; ++parameter.column) {
        other.parameters.push_back(parameter);
        values.push_back(0);
      }
    }
  }
  other.neutral = View(values.data(), length(values));
  if (own_baseline == OwnBaseline::kIntercepts) {
    other.extra += predictors * (other.size() - size());
  }
  return other;
}

Vector Declaration::slope_centers(Index predictor, const Vector& center) const {
  return collect(all_indices(size()), [&](Index k) {
    const Parameter& slope = parameters[k];
    return slope.role == Role::kSlope && slope.predictor == predictor
               ? center[slope.column]
               : 0;
  });
}

Matrix Declaration::uncentering(const Vector& center) const {
  Matrix map = Matrix::Identity(size(), size());
  for (const Index k : having(Role::kBaseline)) {
    map.row(k) -=
        parameters[k].sign * slope_centers(parameters[k].predictor, center);
  }
  return map;
}

Vector Declaration::uncentered(const Vector& theta,
                               const Vector& center) const {
  Vector given = theta;
  for (const Index k : having(Role::kBaseline)) {
    given[k] -= parameters[k].sign *
                slope_centers(parameters[k].predictor, center).dot(theta);
  }
  return given;
}

Vector Declaration::uncentered_gradient(const Vector& gradient,
                                        const Vector& center) const {
  Vector given = gradient;
  for (const Index k : having(Role::kBaseline)) {
    given += parameters[k].sign * gradient[k] *
             slope_centers(parameters[k].predictor, center);
  }
  return given;
}

}  // namespace vrmom
