#include <algorithm>
#include <optional>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "config/environment.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/io/input_file.hpp"
#include "daemon/cli/io/interrupt.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/screen.hpp"
#include "daemon/cli/shell/daemon_vocabulary.hpp"
#include "daemon/cli/shell/history.hpp"
#include "daemon/cli/shell/line_editor.hpp"
#include "daemon/cli/shell/statements.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

constexpr std::string_view kShellHelp =
    R"(A statement may take many lines, and ends with a semicolon.

  SHOW STREAMS;             also QUERIES, ALERTS, SETS and MATCHERS
  DESCRIBE logs;            the fields of a stream
  SELECT top_k(path, 5) FROM logs LAST 1 HOUR;
  SELECT count(*) FROM logs LAST 1 HOUR EVERY 1 MINUTE;
  CREATE QUERY visitors AS SELECT count(DISTINCT ip) AS n FROM logs LAST 1 DAY;

  Tab         completes a keyword, a function or a name
  Up, Ctrl-R  recall and search earlier statements
  Ctrl-C      cancels the statement, whether it is being typed or is running
  Ctrl-D      leaves, as does exit)";

/// Whether the text is one of those words, with or without a semicolon.
bool is_shell_word(std::string_view text, std::initializer_list<std::string_view> words) {
  text = trim(text);
  if (text.ends_with(';')) text = trim(text.substr(0, text.size() - 1));
  return std::ranges::any_of(words, [&](auto word) { return equal_ignoring_case(text, word); });
}

bool is_farewell(std::string_view text) { return is_shell_word(text, {"exit", "quit", "\\q"}); }

/// Runs the statements of standard input, as they come, until one fails.
class Script {
 public:
  explicit Script(const ClientOptions& client)
      : connection_(client.address), output_(client.output) {}

  void run() {
    connection_.open();
    InputFile input{std::string(kStandardInput)};
    StatementSplitter splitter;
    bool is_first = true;
    for (auto text = input.read(); !text.empty(); text = input.read()) {
      if (std::exchange(is_first, false) && text.starts_with(proto::kUtf8Bom)) {
        text.remove_prefix(proto::kUtf8Bom.size());
      }
      for (const StatementSplitter::Piece& piece : splitter.feed(text)) {
        if (is_farewell(piece.sql)) return;
        execute(piece);
      }
    }
    if (const auto rest = splitter.finish(); rest && !is_farewell(rest->sql)) execute(*rest);
  }

 private:
  void execute(const StatementSplitter::Piece& piece) {
    const std::string sql = proto::to_utf8(trim(piece.sql));
    const auto placed = [&](const Error& error) {
      const auto before = sql.substr(0, character_offset(sql, error.position().value_or(0)));
      const std::size_t line = piece.line + std::ranges::count(before, '\n');
      return Error(error.code(), fmt::format("line {}: {}", line, error.what()), error.position(),
                   error.hint());
    };
    try {
      print_reply(connection_.ask(proto::query_request(sql)), output_);
    } catch (const Failure& failure) {
      throw Failure(failure.status(), placed(failure));
    } catch (const Error& error) {
      if (output_ == Output::Json) print(output_terminal().harmless(proto::error_reply("", error)));
      throw Failure(Exit::Failed, placed(error), sql);
    }
  }

  LastingConnection connection_;
  Output output_;
};

/// Runs what a person types, until they leave.
class Conversation {
 public:
  explicit Conversation(const ClientOptions& client)
      : client_(&client),
        connection_(client.address),
        vocabulary_(client.address),
        editor_([this](std::string_view before, std::string_view after) {
          return complete(typed_ + std::string(before), after, vocabulary_);
        }) {}

  void run() {
    const proto::Message status = connection_.ask(proto::status_request());
    tell(printable(
        fmt::format("weir {} at {}", to_text(status["version"]), client_->address.location)));
    tell("End a statement with ';'. Tab completes, 'help' helps, and Ctrl-D leaves.");
    open_history();
    catch_interrupts();
    for (std::string line;;) {
      const LineEditor::Outcome outcome = editor_.read(prompt(), line);
      if (outcome == LineEditor::Outcome::Ended) break;
      if (outcome == LineEditor::Outcome::Cancelled) {
        start_afresh();
      } else if (typed_.empty() && is_farewell(line)) {
        break;
      } else if (typed_.empty() && is_shell_word(line, {"help", "?", "\\?", "\\h"})) {
        tell(kShellHelp);
      } else {
        take(line);
      }
    }
    if (!splitter_.unfinished().empty())
      tell("warning: the last statement had no ';', and was not run");
  }

 private:
  /// It shows what is still open.
  std::string prompt() const {
    if (typed_.empty()) return "weir> ";
    switch (splitter_.place()) {
      case StatementSplitter::Place::Quotes:
        return fmt::format("   {}> ", splitter_.unfinished()[splitter_.quote_offset()]);
      case StatementSplitter::Place::BlockComment: return "  /*> ";
      default: return "   -> ";
    }
  }

  void start_afresh() {
    splitter_ = {};
    typed_.clear();
  }

  void take(const std::string& line) {
    typed_ += line;
    const std::vector<StatementSplitter::Piece> pieces = splitter_.feed(line);
    for (const StatementSplitter::Piece& piece : pieces) {
      remember(on_one_line(piece.sql + ';'));
      if (execute(piece.sql)) continue;
      if (&piece != &pieces.back() || !splitter_.unfinished().empty()) {
        tell("note: the rest of the line was not run");
      }
      start_afresh();
      return;
    }
    if (splitter_.unfinished().empty() && splitter_.place() == StatementSplitter::Place::Code) {
      start_afresh();
    }
  }

  /// False if it fails, since what follows on the line may count on it.
  bool execute(const std::string& sql) {
    bool is_in_doubt = false;
    try {
      connection_.open();
      is_in_doubt = changes_things(sql);
      const proto::Message reply = connection_.ask(proto::query_request(sql));
      // It is too late to cancel a change.
      if (std::exchange(is_in_doubt, false)) take_interrupt();
      print_reply(reply, client_->output);
      if (!take_interrupt()) return true;
      tell("\ncancelled");
    } catch (const Failure& failure) {
      take_interrupt() ? tell("\ncancelled") : report(failure);
      if (is_in_doubt) tell("warning: the statement may have taken effect");
    } catch (const Error& error) {
      take_interrupt();
      report(error, sql);
    }
    return false;
  }

  void open_history() {
    const std::filesystem::path folder = config::default_state_dir(environment_variable);
    if (folder.empty()) return;
    history_.emplace(folder / "shell-history");
    with_history([&] {
      for (const std::string& statement : history_->load()) editor_.remember(statement);
    });
  }

  void remember(const std::string& statement) {
    if (std::exchange(last_statement_, statement) == statement) return;
    editor_.remember(statement);
    if (history_) with_history([&] { history_->add(statement); });
  }

  /// A history that cannot be kept is no reason to stop.
  template <typename Work>
  void with_history(Work work) {
    try {
      work();
    } catch (const Error& error) {
      tell("warning: " + printable(error.what()));
      history_.reset();
    }
  }

  const ClientOptions* client_;
  LastingConnection connection_;
  DaemonVocabulary vocabulary_;
  LineEditor editor_;
  std::optional<HistoryFile> history_;
  StatementSplitter splitter_;
  /// The lines since the last that left nothing open.
  std::string typed_;
  std::string last_statement_;
};

}  // namespace

void ShellCommand::run() const {
  ::isatty(STDIN_FILENO) == 1 ? Conversation(client).run() : Script(client).run();
}

}  // namespace weir::cli
