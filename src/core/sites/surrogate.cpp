#include "core/math/linalg.h"
#include "core/objective/newton.h"
#include "core/sites/master_tasks.h"

namespace vrmom {
namespace {

// Minimizes the loss plus <tilt, theta> from request.theta, at which the site's
// message is `here`.
Message minimize(const Rows& rows, const Loss& loss, Request request,
                 const Vector& tilt, const Message& here) {
  const Vector from = request.theta;
  const auto at = [&](const Vector& theta) {
    request.theta = theta;
    return summarize(rows, loss, request);
  };
  const Descent descent = descend(
      at, from, here, {100, 1e-12 * here.rows, loss.traits().quadratic, tilt});
  Message result;
  result.outside = !descent.settled;
  result.theta = descent.theta;
  if (descent.settled) result.theta += descent.last_step;
  return result;
}

Vector column_means(const Rows& rows) {
  return project_rows(rows, Vector::Zero(rows.width()), rows.weights) /
         (rows.weights == nullptr ? static_cast<double>(rows.count)
                                  : View(rows.weights, rows.count).sum());
}

// glm()'s first step, on the leading `width` columns.
Vector cold_step(Rows rows, const Loss& loss, Request request, Index width) {
  Vector theta = Vector::Zero(rows.width());
  rows.columns.resize(width);
  request.theta = Vector::Zero(width);
  request.center.conservativeResize(width);
  request.cold = true;
  const Message cold = summarize(rows, loss, request);
  if (!cold.outside) {
    theta.head(width) = -Factor(cold.curvature).solve(cold.gradient);
  }
  return theta;
}

double residual_scale(const Rows& rows, const Loss& loss, Request request) {
  request.curvature = false;
  request.residual_scale = true;
  return summarize(rows, loss, request).residual_scale;
}

}  // namespace

Vector start_center(const Rows& rows, const Request& request) {
  if (!request.intercept || !request.centered)
    return Vector::Zero(rows.width());
  Vector center = column_means(rows);
  center[0] = 0;
  // Zeros that stay exact show which levels a site lacks. A penalized start is
  // centered throughout, since its gradients are combined by column.
  for (const Index k : request.local_fit ? rows.coded_columns() : Indices()) {
    center[k] = 0;
  }
  return center;
}

Message start_fit(const Rows& rows, const Loss& loss, const Request& request) {
  Request local;
  local.curvature = true;
  local.scale = kInfinity;
  local.center = start_center(rows, request);
  const Vector null_model = request.intercept ? cold_step(rows, loss, local, 1)
                                              : Vector::Zero(rows.width());
  local.theta = request.local_fit ? cold_step(rows, loss, local, rows.width())
                                  : null_model;
  if (loss.traits().needs_scale) {
    const double scale = residual_scale(rows, loss, local);
    local.scale = scale > 0 ? scale : 1;
  }
  Message result;
  result.outside = true;
  if (request.local_fit) {
    Message here = summarize(rows, loss, local);
    if (here.outside) {
      local.theta = null_model;
      here = summarize(rows, loss, local);
    }
    result = minimize(rows, loss, local, Vector::Zero(rows.width()), here);
  }
  if (result.outside) result.theta = null_model;
  result.center = local.center;
  result.residual_scale = std::isfinite(local.scale) ? local.scale : 0;
  return result;
}

Message solve_surrogate(const Rows& rows, const Loss& loss, Request request) {
  request.curvature = true;
  Message here = summarize(rows, loss, request);
  if (here.outside) return here;
  const Vector tilt = request.gradient - here.gradient;
  return minimize(rows, loss, request, tilt, here);
}

}  // namespace vrmom
