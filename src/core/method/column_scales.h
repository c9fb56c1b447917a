#pragma once

#include "core/method/session.h"

namespace vrmom {

// The columns over all sites, from p numbers a site rather than p^2.
struct ColumnScales {
  double weight = 1;  // the mean prior weight of a row
  Vector mean;        // from the current center; zero if the column is constant
  Vector sd;
  Vector curvature;  // about the column's mean, or about zero if it is constant
  Vector shortfall;  // how much of that curvature the master lacks
  // By column and site, how much noisier than usual the site's gradient may be.
  Matrix allowance;
  Matrix noise;  // likewise, the mean square of its rows' gradients
};

ColumnScales find_column_scales(const Session& session,
                                const Messages& messages, const Vector& rows);

}  // namespace vrmom
