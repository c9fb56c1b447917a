#pragma once

#include "core/types.h"

namespace vrmom {

constexpr int kMostEffects = 12;

// A matrix in the random effects. The master makes several for each site at
// every trial value, so they stay off the heap.
using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic,
                            Eigen::ColMajor, kMostEffects, kMostEffects>;

inline Small times(const Small& left, const Small& right) {
  return left.lazyProduct(right);
}

inline Small outer(const Small& left, const Small& right) {
  return left.lazyProduct(right.transpose());
}

inline Small identity(Index size) { return Small::Identity(size, size); }

// The upper triangle R for which R R' inverts a positive definite matrix. It
// holds NaN if the matrix is not that.
inline Small inverse_root(const Small& symmetric) {
  Small root = identity(symmetric.rows());
  for (Index k = 0; k < root.cols(); ++k) {
    double rest = symmetric(k, k);
    for (Index j = 0; j < k; ++j) {
      const double shared = root.col(j).dot(symmetric.col(k));
      root.col(k) -= shared * root.col(j);
      rest -= square(shared);
    }
    root.col(k) /= std::sqrt(rest);
  }
  return root;
}

// What is known of a site's effects, whose covariance was `factor` times its
// transpose before rows of the given `information` were seen.
struct Posterior {
  Posterior(const Small& factor, const Small& information) {
    const Small standard =
        inverse_root(identity(factor.cols()) +
                     times(factor.transpose(), times(information, factor)));
    root = times(factor, standard);
    log_shrinkage = std::log(standard.diagonal().prod());
  }

  Small covariance() const { return outer(root, root); }

  Small root;            // of the covariance
  double log_shrinkage;  // minus half of log |I + information covariance|
};

}  // namespace vrmom
