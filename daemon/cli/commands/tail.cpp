#include <fmt/core.h>

#include "core/sql/printer.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/connection.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/events.hpp"
#include "daemon/cli/output/screen.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

/// Only changes are sent, and silence about an alert would pass for good news.
void tell_if_firing(const std::string& name, const proto::Message& status) {
  const Value firing = proto::member(proto::member(status["alerts"], name), "firing");
  if (!firing.is(Type::Integer) || firing.as_integer() == 0) return;
  tell(printable(fmt::format("note: it is firing now, for {}; see SELECT * FROM {}",
                             counted(firing.as_integer(), "group"), sql::quote_name(name))));
}

}  // namespace

void TailCommand::run() const {
  succeed_when_stopped();
  Connection connection(client.address);
  connection.ask(proto::subscribe_request(name, every));
  tell("following " + printable(name));
  connection.send(proto::status_request());
  EventPrinter printer(client.output, print, tell, output_terminal());
  while (true) {
    const proto::Message message = connection.receive();
    if (message["event"].is_null() && message["ok"].is_true()) {
      tell_if_firing(name, message);
    } else {
      message.check();
      printer.show(message);
    }
  }
}

}  // namespace weir::cli
