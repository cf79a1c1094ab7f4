#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include <fmt/core.h>

#include "core/base/units.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/lasting_connection.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/live_view.hpp"
#include "daemon/cli/output/screen.hpp"
#include "daemon/cli/shell/statements.hpp"

namespace weir::cli {
namespace {

/// Longer than the daemon lets a statement run, so that an old answer never stands for long.
constexpr std::chrono::seconds kWatchPatience(60);

/// Runs one statement again and again. Once it has had an answer, it outlasts the daemon's absence.
class Watch {
 public:
  explicit Watch(const QueryCommand& query)
      : query_(&query),
        connection_(query.client.address, kWatchPatience),
        redraws_(query.client.output == Output::Table && output_terminal().can_redraw),
        printer_(standard_printer(query.client.output)) {}

  void refresh() {
    const Statement& statement = query_->statement;
    try {
      show(connection_.ask(proto::query_request(statement.sql, statement.params)));
    } catch (const Failure& failure) {
      if (!has_answered_ || failure.status() != Exit::Unreachable) throw;
      show_absence(failure);
    } catch (const Error& error) {
      if (!has_answered_ || error.code() != ErrorCode::Unavailable) throw;
      show_absence(error);
    }
  }

 private:
  void show(const proto::Message& reply) {
    const Output output = query_->client.output;
    if (redraws_) {
      const Terminal terminal = output_terminal();
      if (!has_answered_) print(blank_screen(terminal));
      std::string text;
      const auto add_remark = [&](std::string_view line) {
        text += with_painted_label(line, terminal) + '\n';
      };
      Printer::make(
          output, [&](std::string_view data) { text += data; }, add_remark, terminal)
          ->finish(reply.answer());
      redraw(text, terminal);
    } else if (output == Output::Json) {
      print_json(reply);
    } else {
      if (output == Output::Table && has_answered_) print("\n");
      printer_->finish(reply.answer());
    }
    has_answered_ = true;
    is_absent_ = false;
  }

  void show_absence(const Error& error) {
    const std::string warning = fmt::format("warning: {}; trying again", printable(error.what()));
    if (redraws_) {
      const Terminal terminal = output_terminal();
      redraw(with_painted_label(warning, terminal), terminal);
    } else if (!std::exchange(is_absent_, true)) {
      tell(warning);
    }
  }

  void redraw(std::string_view text, const Terminal& terminal) const {
    const std::string title =
        fmt::format("every {}, at {}: {}", format_duration(*query_->watch),
                    format_time(wall_time()), printable(on_one_line(query_->statement.sql)));
    print(redrawn(
        fmt::format("{}\n\n{}", terminal.painted(Ink::Faint, terminal.legible(title)), text),
        terminal));
  }

  const QueryCommand* query_;
  LastingConnection connection_;
  bool redraws_;
  /// It lasts, so that CSV has one header.
  std::unique_ptr<Printer> printer_;
  bool has_answered_ = false;
  bool is_absent_ = false;
};

}  // namespace

void QueryCommand::run() const {
  if (!watch) {
    const std::string request = proto::query_request(statement.sql, statement.params);
    print_reply(Connection(client.address).ask(request), client.output);
    return;
  }
  if (changes_things(statement.sql)) {
    throw Failure(Exit::BadUsage, "--watch repeats only statements that change nothing",
                  "run it once without --watch, and then watch a SELECT");
  }
  succeed_when_stopped();
  Watch watcher(*this);
  for (auto due = std::chrono::steady_clock::now();; std::this_thread::sleep_until(due)) {
    watcher.refresh();
    due = std::max(due + *watch, std::chrono::steady_clock::now());
  }
}

}  // namespace weir::cli
