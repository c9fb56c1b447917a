#pragma once

#include "core/objective/rows.h"
#include "core/protocol/profile.h"

namespace vrmom {

// Rows of weight zero are passed over. Empty if a sum is not finite.
Profile profile_rows(const Rows& rows);

}  // namespace vrmom
