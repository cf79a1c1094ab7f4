#include "daemon/ingest/tcp_input.hpp"

#include <utility>

namespace weir::daemon {

Task<> receive_lines(Link& link, Route route) {
  // How long a JSON object waits for a newline that its sender may never write.
  constexpr Duration kHoldFor{200};

  link.reset_on_close(true);
  Intake intake(link.loop(), std::move(route), link.peer());
  while (link.is_open()) {
    const bool readable = co_await link.readable(intake.is_holding() ? after(kHoldFor) : kNever);
    co_await intake.wait_for_room();
    if (readable) {
      intake.decoder().feed(link.read());
    } else {
      intake.decoder().release();
    }
    intake.push();
  }
  co_await intake.finish();
  link.reset_on_close(link.reading() != Link::Reading::Finished);
}

}  // namespace weir::daemon
