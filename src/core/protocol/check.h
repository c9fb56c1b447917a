#pragma once

#include "core/model/declaration.h"
#include "core/protocol/message.h"
#include "core/protocol/request.h"

namespace vrmom {

// What is wrong with a message that has arrived, or an empty string. `rows` is
// the count that the site is known to have, or zero.
std::string find_fault(const Message& message, const Request& request,
                       const Declaration& model, double rows);
}  // namespace vrmom
