#pragma once

#include "core/mixed/carried.h"

namespace vrmom {

// Where one round's replies put the maximum of the likelihood.
struct MixedStep {
  MixedStep(const MixedSpec& spec, const MixedRequest& request,
            const MixedReplies& replies, const Indices& chosen);

  double log_likelihood() const { return best.value + carried.constant; }

  // The replies' request, with the center and the map that the master chose if
  // it was cold.
  MixedRequest from;
  MixedRequest next;
  CarriedLikelihood carried;
  CarriedLikelihood::Profiled best;
  // How much more curvature the sites' exact Hessians have than the carried
  // likelihood, in the free parameters and the factor. Empty if none were sent.
  Matrix excess;
  double size = kInfinity;  // of the step, in standard errors
  bool is_newton = false;   // so that what is left is about its square

 private:
  void solve(const MixedSpec& spec, const MixedReplies& replies,
             const Indices& chosen, const Indices& held);
  void correct(const FactorPattern& pattern, double before, Vector& entries);
};

// Minus the carried likelihood's Hessian in the free parameters and the entries
// of the factor, at a dispersion of 1.
Matrix joint_curvature(const CarriedLikelihood& carried,
                       const FactorPattern& pattern, const Matrix& factor,
                       const Vector& step);

}  // namespace vrmom
