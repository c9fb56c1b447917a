#pragma once

#include "core/protocol/penalty.h"

namespace vrmom {

// Every site sends messages. Only the master is asked to start and to solve.
enum class Task { kMessage = 0, kStart = 1, kSurrogate = 2 };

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
  // If any are given, theta is zero in all other columns, and the curvature and
  // the spread are in these alone, in this order.
  Indices active;
  Vector extra;  // what else the model needs, in an order of its own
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

  Index matrix_width(Index width) const {
    return active.empty() ? width : length(active);
  }
};

}  // namespace vrmom
