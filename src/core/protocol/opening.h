#pragma once

#include "core/protocol/message.h"

namespace vrmom {

// What a site sends before the model is agreed: its message, with curvature and
// profile, near its own fit and in its own columns.
struct Opening {
  Vector theta;
  Vector center;
  Message message;
};

// An opening, with the matrix that takes its columns to the agreed ones.
struct MappedOpening {
  Opening own;
  Matrix map;
  bool own_columns = true;  // false if the site already knew the agreed ones
};

}  // namespace vrmom
