#pragma once

#include "core/protocol/message.h"
#include "core/protocol/request.h"

namespace vrmom {

// All that the round loop knows of where the rows are.
class Sites {
 public:
  virtual ~Sites() = default;
  // One message for each of the `asked` sites, which are in ascending order.
  virtual std::vector<Message> ask(const Request& request,
                                   const Indices& asked) = 0;
};

}  // namespace vrmom
