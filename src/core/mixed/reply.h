#pragma once

#include "core/mixed/marginal.h"

namespace vrmom {

// What a site with these rows replies. The first of their columns is ones.
MixedReply mixed_reply(const Rows& rows, const MixedFamily& family,
                       const MixedRequest& request, const Quadrature& rule);

}  // namespace vrmom
