#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/connection.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/events.hpp"
#include "daemon/cli/output/screen.hpp"

namespace weir::cli {

void TailCommand::run() const {
  succeed_when_stopped();
  Connection connection(client.address);
  connection.ask(proto::subscribe_request(name, every));
  tell("following " + printable(name));
  EventPrinter printer(client.output, print, tell, output_terminal());
  while (true) {
    const proto::Message event = connection.receive();
    event.check();
    printer.show(event);
  }
}

}  // namespace weir::cli
