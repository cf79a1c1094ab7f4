#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/connection.hpp"

namespace weir::cli {

void QueryCommand::run() const {
  const proto::Message reply =
      Connection(client.address).ask(proto::query_request(statement.sql, statement.params));
  if (client.output == Output::Json) {
    print(reply.line() + '\n');
  } else {
    Printer::make(client.output, print, remark)->finish(reply.answer());
  }
}

}  // namespace weir::cli
