#include "core/protocol/check.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

constexpr double kMostRows = 2147483647;

bool fits(const Matrix& values, Index rows, Index columns, double largest) {
  return values.rows() == rows && values.cols() == columns &&
         is_within(values, largest);
}

std::string matrix_fault(const std::string& name, const Matrix& values,
                         Index width) {
  if (!fits(values, width, width, kLargestEntry)) {
    return "its " + name + " is not a finite matrix of the right size";
  }
  return is_semi_definite(values) ? "" : "its " + name + " is indefinite";
}

// A site need not send a profile.
bool is_valid(const Profile& profile, Index width) {
  if (profile.empty()) {
    return profile.constants.size() + profile.categories.size() == 0;
  }
  const Matrix& columns = profile.columns;
  return (profile.constants.size() == 0 ||
          fits(profile.constants, Profile::kConstants, 1, kLargest)) &&
         is_within(profile.categories, kLargestEntry) &&
         (profile.categories.array() >= 0).all() &&
         fits(columns, width + 1, Profile::kFields, kLargestEntry) &&
         fits(profile.repeats, Profile::kRepeatFields, 1, kLargestEntry) &&
         columns.col(Profile::kVariance).minCoeff() >= 0 &&
         columns.rightCols(Profile::kFields - Profile::kLowRows).minCoeff() >=
             0 &&
         profile.repeats.head(Profile::kChecksum).minCoeff() >= 0;
}

bool is_valid(const Baseline& baseline, Index width) {
  if (baseline.empty()) return baseline.means.size() == 0;
  if (!fits(baseline.fields, Baseline::kFields, 1, kLargestEntry)) return false;
  const double side = baseline.fields[Baseline::kSide];
  return baseline.fields[Baseline::kInformation] >= 0 &&
         (side == 0 || std::abs(side) == 1) &&
         (baseline.means.size() == 0 ||
          fits(baseline.means, width, 1, kLargestEntry));
}

// The fields that later stages read of this model.
std::string missing_field(const Message& message, const Request& request,
                          const Declaration& model) {
  const Index categories = message.profile.categories.size();
  if (categories > 0 && categories != model.categories) {
    return "it counts other categories than the model's";
  }
  if (message.outside) {
    return model.response == Response::kNone ? "it sent no means" : "";
  }
  if (model.clustered != (message.clusters > 0)) {
    return "it claims an impossible count of clusters";
  }
  if (model.has_own_baseline() &&
      (message.baseline.empty() ||
       (model.own_baseline == OwnBaseline::kIntercept && request.curvature &&
        message.baseline.means.size() == 0))) {
    return "its baseline is missing";
  }
  // Whoever asks for more than the model's own sums checks their length.
  if (request.extra.size() == 0 && message.extra.size() != model.extra) {
    return "its message has the wrong length";
  }
  return "";
}

std::string field_fault(const Message& message, const Request& request,
                        Index width, Index columns, double rows) {
  if (!(message.rows >= 1 && message.rows <= kMostRows) ||
      message.rows != std::floor(message.rows)) {
    return "it claims an impossible row count";
  }
  if (rows > 0 && message.rows != rows) return "it misstates its row count";
  if (!is_valid(message.profile, columns)) {
    return "the summary of its columns is impossible";
  }
  if (!(message.clusters >= 0 && message.clusters <= message.rows) ||
      message.clusters != std::floor(message.clusters)) {
    return "it claims an impossible count of clusters";
  }
  if (!is_valid(message.baseline, width)) return "its baseline is impossible";
  // Whatever else a message says, each field that it holds is checked.
  const auto holds = [&](const Matrix& values, bool asked) {
    return values.size() > 0 || (asked && !message.outside);
  };
  if (holds(message.gradient, true) && message.gradient.size() != width) {
    return "its message has the wrong length";
  }
  if (!is_within(message.gradient, kLargest) ||
      !is_within(message.extra, kLargest) ||
      !(std::abs(message.loss) <= kLargest)) {
    return "its message is not finite, or too large to add";
  }
  for (const double sum :
       {message.weight, message.curvature_sum, message.score_squares,
        message.residual_scale, message.pearson}) {
    if (!(sum >= 0 && sum <= kLargest)) return "it reports an impossible sum";
  }
  if ((holds(message.moments, request.moments) &&
       !fits(message.moments, width, 4, kLargestEntry)) ||
      (holds(message.noise, false) &&
       !fits(message.noise, width, 1, kLargestEntry))) {
    return "its column moments are not finite, or of the wrong size";
  }
  std::string fault;
  if (holds(message.curvature, request.curvature)) {
    fault = matrix_fault("curvature", message.curvature,
                         request.matrix_width(width));
  }
  if (holds(message.spread, request.spread) && fault.empty()) {
    fault = matrix_fault("spread", message.spread, request.matrix_width(width));
  }
  return fault;
}

}  // namespace

std::string find_fault(const Message& message, const Request& request,
                       const Declaration& model, double rows) {
  const std::string fault =
      field_fault(message, request, model.size(), model.columns, rows);
  return fault.empty() ? missing_field(message, request, model) : fault;
}

}  // namespace vrmom
