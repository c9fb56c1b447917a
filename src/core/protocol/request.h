#pragma once

#include "core/types.h"

namespace vrmom {

// Every site sends messages. Only the master is asked to start and to solve.
enum class Task { kMessage = 0, kStart = 1, kSurrogate = 2 };

// A penalty of slope lambda at zero that flattens as its kind says, on each
// coefficient times `scale`. Empty `scale` means no penalty.
struct PenaltyTerms {
  enum class Kind { kLasso = 0, kScad = 1, kMcp = 2 };
  Kind kind = Kind::kLasso;
  double lambda = 0;
  double gamma = 0;
  Vector scale;
  Vector stretch;  // the curvature by which the flattening is rescaled
  Vector damping;  // added to the master's curvature, which may be singular
};

struct Request {
  Task task = Task::kMessage;
  int round = 0;
  Vector theta;
  // Subtracted from the columns, which keeps sums of squares accurate.
  Vector center;
  double scale = kMissing;  // of the residuals, for Huber's loss
  // Expand the loss about a guess from the response, as glm()'s first step
  // does.
  bool cold = false;
  bool curvature = false;
  bool spread = false;
  bool moments = false;
  bool residual_scale = false;
  bool profile = false;
  // A row of whole-number weight and successes stands for that many patients.
  bool trials = false;
  // kStart: the first column is all ones; center the others; fit the rows.
  bool intercept = false;
  bool centered = false;
  bool local_fit = false;
  // kSurrogate: the aggregated gradient at theta.
  Vector gradient;
  PenaltyTerms penalty;
};

}  // namespace vrmom
