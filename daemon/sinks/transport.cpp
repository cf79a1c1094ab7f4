#include "daemon/sinks/transport.hpp"

#include "proto/control/reply.hpp"

namespace weir::daemon {

std::string Transport::lines_of(const Notice& notice) const {
  return proto::alert_events(notice.alert, notice.events);
}

}  // namespace weir::daemon
