#include <fmt/core.h>

#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/input_file.hpp"
#include "daemon/cli/io/sender.hpp"
#include "daemon/cli/io/table_audit.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/progress_bar.hpp"
#include "daemon/cli/output/screen.hpp"
#include "proto/splitter.hpp"

namespace weir::cli {
namespace {

/// The daemon's own limit decides what is too long. This one only bounds the client's memory, and
/// leaves room in a request for escapes.
constexpr std::size_t kMostRecordBytes = 10 * kMiB;

/// How long a record that is probably complete waits for more from a pipe.
constexpr Duration kHoldRecordsFor{200};

/// Each request is read on its own, so each needs the header.
void add_header(const proto::TableFramer* rows, Sender& sender) {
  if (rows == nullptr) return;
  sender.add(fmt::format("sep={}", rows->table()->separator));
  sender.add(rows->header());
}

/// How far the sending of all the files has come.
struct Sent {
  ProgressBar progress;
  proto::Ingested total{};
  std::uint64_t finished_bytes = 0;
};

void send_file(const std::string& path, const SendCommand& command, proto::DecoderSettings settings,
               Connection& connection, Sent& sent) {
  settings.limits.line_bytes = kMostRecordBytes;
  InputFile file(path);
  proto::Splitter splitter(settings);
  Sender sender(connection, command.stream, settings.format, command.timezone, command.pattern);
  TableAudit audit(file.name(), splitter.rows());
  for (bool more = true; more;) {
    if (splitter.is_holding() && !file.has_more_within(kHoldRecordsFor)) {
      splitter.release();
    } else {
      const std::string_view piece = file.read();
      more = !piece.empty();
      more ? splitter.feed(piece) : splitter.end();
    }
    while (const auto line = splitter.next()) {
      audit.check(*line);
      if (sender.is_flushed()) add_header(splitter.rows(), sender);
      sender.add(*line);
    }
    const proto::Ingested reply = sender.flush();
    sent.total.records += reply.records;
    sent.total.malformed += reply.malformed;
    sent.total.dropped += reply.dropped + splitter.take_oversize();
    if (!file.is_typed()) {
      sent.progress.update(sent.finished_bytes + file.bytes_read(), sent.total.records);
    }
  }
  sent.finished_bytes += file.bytes_read();
  for (const std::string& line : audit.remarks()) {
    sent.progress.clear();
    tell(line);
  }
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
  const auto decoding = as_usage([&] { return proto::decoding_of(format, timezone, pattern); });
  Sent sent{ProgressBar(check_files(files))};
  Connection connection(client.address);
  const proto::Ingested& total = sent.total;
  try {
    for (const std::string& path : files) {
      send_file(path, *this, decoding_for(path, decoding), connection, sent);
    }
  } catch (const Error&) {
    sent.progress.clear();
    if (total.records > 0) tell(summary(total, stream) + ", and then:");
    throw;
  }

  sent.progress.clear();
  if (client.output == Output::Json) {
    print(proto::ingest_reply("", total));
  } else {
    tell(summary(total, stream));
  }
  if (total.dropped > 0) {
    throw Failure(Exit::Failed, fmt::format("dropped {}, past the limit on length, depth or fields",
                                            counted(total.dropped, "record")));
  }
}

}  // namespace weir::cli
