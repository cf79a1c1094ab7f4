#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/connection.hpp"
#include "daemon/cli/io/input_file.hpp"
#include "daemon/cli/load_line.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/progress_bar.hpp"
#include "daemon/cli/output/screen.hpp"
#include "daemon/cli/quoting.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

/// A statement is sent once it is this long, which is well within the default limit.
constexpr std::size_t kStatementBytes = 64 * kKiB;
constexpr std::size_t kMostEntryBytes = 256 * kKiB;
constexpr std::size_t kQuotedCharacters = 60;

enum class Kind : std::uint8_t { Set, Matcher };

std::string_view noun_of(Kind kind) { return kind == Kind::Set ? "key" : "row"; }

Kind kind_of(const std::string& name, Connection& connection) {
  std::vector<std::string> names;
  for (const Kind kind : {Kind::Set, Kind::Matcher}) {
    const proto::Message reply =
        connection.ask(proto::query_request(kind == Kind::Set ? "SHOW SETS" : "SHOW MATCHERS"));
    const Answer answer = reply.answer();
    if (const Column* column = answer.rows.find("name")) {
      std::ranges::transform(column->values, std::back_inserter(names), to_text);
    }
    if (std::ranges::count(names, name) > 0) return kind;
  }
  const std::string hint = did_you_mean(name, names);
  throw Error(ErrorCode::UnknownName, fmt::format("there is no set or matcher '{}'", name), {},
              hint.empty() ? "make it first, with CREATE SET or CREATE MATCHER" : hint);
}

/// Puts rows into a set or matcher, many in each statement.
class Inserter {
 public:
  Inserter(Connection& connection, std::string_view name)
      : connection_(&connection),
        opening_(fmt::format("INSERT INTO {} VALUES ", in_quotes(name, '"'))) {}

  void add(std::string_view row) {
    statement_ += pending_++ == 0 ? opening_ : ",";
    statement_ += row;
    if (statement_.size() >= kStatementBytes) flush();
  }

  void flush() {
    if (pending_ == 0) return;
    const std::string request = proto::query_request(std::exchange(statement_, {}));
    warnings_ = connection_->ask(request).answer().warnings;
    inserted_ += std::exchange(pending_, 0);
  }

  std::uint64_t inserted() const { return inserted_; }
  /// Those of the last statement, which speak of all that went before it.
  const std::vector<Warning>& warnings() const { return warnings_; }

 private:
  Connection* connection_;
  std::string opening_;
  std::string statement_;
  std::uint64_t pending_ = 0;
  std::uint64_t inserted_ = 0;
  std::vector<Warning> warnings_;
};

std::string row_of(std::string_view bytes, Kind kind, const InputFile& file, bool in_cells) {
  const std::string line = proto::to_utf8(bytes);
  try {
    return kind == Kind::Set ? set_row(line, in_cells) : matcher_row(line, in_cells);
  } catch (const Error& error) {
    const std::string start = line.substr(0, character_offset(line, kQuotedCharacters));
    throw Error(error.code(), fmt::format("{}: the line '{}' {}", file.name(), start, error.what()),
                {}, error.hint());
  }
}

/// Warns if an empty row parts the first few lines from the rest, as it does a spreadsheet's title.
class TitleWatch {
 public:
  TitleWatch(std::string_view file, ProgressBar& progress)
      : file_(printable(file)), progress_(&progress) {}

  void see(bool is_empty_row) {
    if (is_empty_row) {
      if (above_gap_ == 0) above_gap_ = lines_;
    } else if (lines_++ == above_gap_ && above_gap_ > 0 && above_gap_ <= kMostTitleLines) {
      progress_->clear();
      tell(
          fmt::format("warning: {}: loading the {} above the first empty row too; remove any title",
                      file_, counted(above_gap_, "line")));
    }
  }

 private:
  static constexpr std::size_t kMostTitleLines = 3;

  std::string file_;
  ProgressBar* progress_;
  std::size_t lines_ = 0;
  std::size_t above_gap_ = 0;
};

void insert_lines(InputFile& file, std::optional<std::uint64_t> size, Kind kind,
                  Inserter& inserter) {
  ProgressBar progress(size, noun_of(kind));
  const bool in_cells = proto::is_tabular(format_of_path(file.name()));
  proto::Framer framer({.max_bytes = kMostEntryBytes, .keep_blank = in_cells});
  TitleWatch title(file.name(), progress);
  file.for_each_frame(
      framer,
      [&](std::string_view line) {
        const bool is_empty = in_cells && (is_empty_row(line) || proto::is_fence(line));
        title.see(is_empty);
        if (!is_empty) inserter.add(row_of(line, kind, file, in_cells));
      },
      [&] {
        inserter.flush();
        if (!file.is_typed()) progress.update(file.bytes_read(), inserter.inserted());
        if (framer.take_oversize() == 0) return;
        throw Error(ErrorCode::Limit, fmt::format("{} has a line of more than {}", file.name(),
                                                  format_size(kMostEntryBytes)));
      });
}

}  // namespace

void LoadCommand::run() const {
  InputFile input(file);
  Connection connection(client.address);
  const Kind kind = kind_of(name, connection);
  Inserter inserter(connection, name);
  const auto summary = [&] {
    return fmt::format("loaded {} into {}", counted(inserter.inserted(), noun_of(kind)), name);
  };
  try {
    insert_lines(input, check_files({file}), kind, inserter);
  } catch (const Error&) {
    if (inserter.inserted() > 0) tell(printable(summary()) + ", and then:");
    throw;
  }
  const Instant now = wall_time();
  standard_printer(client.output)
      ->finish({.source = "catalog",
                .covered = {.from = now, .to = now},
                .warnings = inserter.warnings(),
                .message = summary()});
}

}  // namespace weir::cli
