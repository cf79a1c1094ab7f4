#include <fmt/core.h>

#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/input_file.hpp"
#include "daemon/cli/io/sender.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/decoder.hpp"

namespace weir::cli {
namespace {

/// The daemon's own limit decides what is too long. This one only bounds the client's memory, and
/// leaves room in a request for escapes.
constexpr std::size_t kMostRecordBytes = 10 * kMiB;

/// Gives how many records were too long to send.
std::size_t send_file(const std::string& path, proto::Format format, Sender& sender) {
  proto::Framer framer(proto::framing_of(
      {.format = format, .limits = {.line_bytes = kMostRecordBytes}, .whole_document = true}));
  InputFile(path).for_each_frame(
      framer, [&](std::string_view line) { sender.add(line); }, [&] { sender.flush(); });
  return framer.take_oversize();
}

std::string summary(const proto::Ingested& total, std::string_view stream) {
  std::string text = fmt::format("sent {} to {}", counted(total.records, "record"), stream);
  if (total.malformed > 0) {
    text += fmt::format("; {} malformed, kept as 'message'", total.malformed);
  }
  return printable(text);
}

}  // namespace

void SendCommand::run() const {
  check_files(files, format);
  Connection connection(client.address);
  Sender sender(connection, stream, format);
  std::size_t too_long = 0;
  try {
    for (const std::string& path : files) too_long += send_file(path, format, sender);
  } catch (const Error&) {
    if (sender.total().records > 0) remark(summary(sender.total(), stream) + ", and then:");
    throw;
  }

  proto::Ingested total = sender.total();
  total.dropped += too_long;
  if (client.output == Output::Json) {
    print(proto::ingest_reply("", total));
  } else {
    remark(summary(total, stream));
  }
  if (total.dropped > 0) {
    throw Failure(Exit::Failed, fmt::format("dropped {}, past the limit on length, depth or fields",
                                            counted(total.dropped, "record")));
  }
}

}  // namespace weir::cli
