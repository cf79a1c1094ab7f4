#include <algorithm>
#include <exception>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "config/parse.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/arguments.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/display.hpp"
#include "daemon/cli/output/screen.hpp"
#include "proto/control/reply.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

using Text = Arguments::Text;

constexpr std::uint64_t kMostRecords = 1'000'000'000'000;
constexpr Duration kLeastInterval{100};

const std::map<std::string, Output>& outputs() {
  static const std::map<std::string, Output> by_name = {{"table", Output::Table},
                                                        {"json", Output::Json},
                                                        {"csv", Output::Csv},
                                                        {"csv-raw", Output::CsvRaw}};
  return by_name;
}

Output output_named(Text name) {
  if (const auto found = outputs().find(name); found != outputs().end()) return found->second;
  throw Error(ErrorCode::Invalid,
              fmt::format("unknown output '{}'; there are table, json, csv and csv-raw", name));
}

/// A number alone is in seconds.
Duration interval_of(Text text) {
  const auto interval =
      parse_duration(to_number(Value::text(text)).is_number() ? text + 's' : text);
  if (interval && *interval >= kLeastInterval) return *interval;
  throw Error(ErrorCode::Invalid, fmt::format("'{}' is not an interval of {} or more, such as 5s",
                                              text, format_duration(kLeastInterval)));
}

void add_param(sql::Params& params, std::string_view pair) {
  if (pair.starts_with('$')) pair.remove_prefix(1);
  const std::size_t equals = pair.find('=');
  if (equals == 0 || equals == std::string_view::npos) {
    throw Error(ErrorCode::Invalid, fmt::format("--param takes NAME=VALUE, not '{}'", pair));
  }
  params[std::string(pair.substr(0, equals))] = OwnedValue(typed(pair.substr(equals + 1)));
}

void declare(Arguments arguments, DaemonAddress& address) {
  arguments
      .text("--connect", "[tls://]HOST:PORT|PATH", "The daemon; 127.0.0.1:7070 by default",
            address.location)
      ->envname("WEIR_CONNECT");
  arguments.text("--token-file", "FILE", "Holds the token, in place of WEIR_TOKEN",
                 address.token_file);
  arguments
      .text("--tls-ca", "FILE", "Use TLS, and trust this in place of the system's authorities",
            address.tls_ca)
      ->envname("WEIR_TLS_CA");
  arguments.text("--tls-cert", "FILE", "Use TLS, and show this certificate", address.tls_cert)
      ->envname("WEIR_TLS_CERT");
  arguments.text("--tls-key", "FILE", "That certificate's key", address.tls_key)
      ->envname("WEIR_TLS_KEY");
}

void declare(Arguments arguments, Output& output) {
  std::vector<std::string> names;
  for (const auto& [name, kind] : outputs()) names.push_back(name);
  arguments.choice("--output", "KIND", "table (the default), json, csv or csv-raw", names,
                   [&](Text name) { output = output_named(name); });
}

void declare(Arguments arguments, ClientOptions& client) {
  declare(arguments, client.address);
  declare(arguments, client.output);
}

void declare(Arguments arguments, Statement& statement) {
  arguments
      .option("SQL", "", "One statement", [&](Text sql) { statement.sql = proto::to_utf8(sql); })
      ->required();
  arguments
      .option("--param", "NAME=VALUE", "The value of $NAME in the statement; may be repeated",
              [&](Text pair) { add_param(statement.params, proto::to_utf8(pair)); })
      ->take_all();
}

template <typename Command>
void declare_decoding(Arguments arguments, Command& command) {
  std::vector<std::string> formats(proto::kFormats);
  for (std::size_t i = 0; i < formats.size(); ++i)
    formats[i] = name_of(static_cast<proto::Format>(i));
  arguments.list("FILE", "Plain, gzip or zstd; standard input by default", command.files);
  arguments.choice("--format", "FORMAT",
                   "auto (the default), json, logfmt, syslog, combined, csv, tsv, regex or plain",
                   formats, [&](Text name) { command.format = proto::format_named(name); });
  arguments.text("--timezone", "ZONE", "The zone of stamps that name none; UTC by default",
                 command.timezone);
  arguments.text("--pattern", "REGEX", "A regular expression whose named groups are the fields",
                 command.pattern);
}

void declare_stream(Arguments arguments, std::string& stream) {
  arguments.text("--stream", "NAME", "The stream to feed; logs by default", stream);
}

void declare_overrides(Arguments arguments, ServeCommand& serve) {
  arguments.text("--state-dir", "DIR", "Where the state and the Unix socket go", serve.state_dir);
  arguments.text("--memory", "SIZE", "The budget for everything; 512MiB by default", serve.memory);
  arguments.text("--bind", "IP", "The address of every listener; 127.0.0.1 by default", serve.bind);
}

void declare(Arguments arguments, ServeCommand& serve) {
  arguments.text("--config", "FILE", "A YAML config; none is needed", serve.config);
  declare_overrides(arguments, serve);
}

void declare(Arguments arguments, CheckCommand& check) {
  arguments.text("FILE", "", "A YAML config", check.serve.config)->required();
  declare_overrides(arguments, check.serve);
}

void declare(Arguments arguments, QueryCommand& query) {
  declare(arguments, query.statement);
  arguments.option("--watch", "[INTERVAL]", "Run it again until stopped; every 2s by default",
                   [&](Text interval) { query.watch = interval_of(interval); });
  declare(arguments, query.client);
}

void declare(Arguments arguments, ShellCommand& shell) {
  declare(arguments, shell.client);
  arguments.details(
      "A statement ends with a semicolon.\n"
      "Tab completes, Ctrl-C cancels, and Ctrl-D leaves.\n"
      "Statements that are piped in run in turn, until one fails.");
}

void declare(Arguments arguments, SendCommand& send) {
  declare_stream(arguments, send.stream);
  declare_decoding(arguments, send);
  declare(arguments, send.client);
}

void declare(Arguments arguments, LoadCommand& load) {
  arguments.text("NAME", "", "A set or a matcher", load.name)->required();
  arguments.text("FILE", "",
                 "A key, or an id and keywords, on each line; standard input by default",
                 load.file);
  declare(arguments, load.client);
}

void declare(Arguments arguments, TailCommand& tail) {
  arguments.text("NAME", "", "A stream, a standing query or an alert", tail.name)->required();
  arguments.option("--every", "INTERVAL", "How often a query's answer comes; 1s by default",
                   [&](Text interval) { tail.every = interval_of(interval); });
  declare(arguments, tail.client);
}

void declare(Arguments arguments, StatusCommand& status) { declare(arguments, status.client); }

void declare(Arguments arguments, ScanCommand& scan) {
  declare(arguments, scan.statement);
  declare_decoding(arguments, scan);
  arguments.text("--time-field", "FIELD", "The field that holds each record's time",
                 scan.time_field);
  declare(arguments, scan.output);
}

void declare(Arguments arguments, DemoCommand& demo) {
  declare_stream(arguments, demo.stream);
  arguments.choice("--format", "FORMAT", "json (the default) or combined", {"json", "combined"},
                   [&](Text name) { demo.format = proto::format_named(name); });
  arguments.option("--rate", "N", "Records a second; 1000 by default", [&](Text n) {
    demo.records_per_second = config::parse_count(n, 1, kMostRecords);
  });
  arguments.option("--count", "N", "Make this many records at once, and stop",
                   [&](Text n) { demo.count = config::parse_count(n, 0, kMostRecords); });
  arguments.option("--seed", "N", "Picks the requests; 1 by default",
                   [&](Text n) { demo.seed = config::parse_count(n, 0, UINT64_MAX); });
  arguments.flag("--print", "Write to standard output, with no daemon", demo.prints);
  declare(arguments, demo.client.address);
}

/// The arguments as CLI11 takes them, last first. It would take a statement that follows `--watch`
/// for the interval, so where there is none, the default is put in.
std::vector<std::string> words_of(std::span<char*> arguments) {
  std::vector<std::string> words;
  for (std::size_t i = arguments.size(); i > 1; --i) {
    const std::string word = arguments[i - 1];
    const bool precedes_number = !words.empty() && words.back().find_first_of(".0123456789") == 0;
    words.push_back(word == "--watch" && !precedes_number ? "--watch=2s" : word);
  }
  return words;
}

/// A reproducible build says what day it is.
Instant date_of_manual() {
  return parse_time(environment_variable("SOURCE_DATE_EPOCH").value_or("")).value_or(wall_time());
}

class Program {
 public:
  Program() {
    app_.set_version_flag("--version", "weir " WEIR_VERSION, "Print the version and exit");
    app_.require_subcommand(0, 1)->get_formatter()->label("SUBCOMMAND", "COMMAND");
    app_.group("Commands");
    add("serve", "Run the daemon", serve_);
    add("check", "Validate a config, and say how much memory it needs", check_);
    add("query", "Run one statement on the daemon", query_);
    add("shell", "Run statements interactively", shell_);
    add("send", "Send files or standard input to a stream", send_);
    add("load", "Fill a set or a matcher from a file", load_);
    add("tail", "Follow a stream, a standing query or an alert", tail_);
    add("status", "Show streams, rates, drops, memory, alerts and sinks", status_);
    add("scan", "Run a SELECT over files, with no daemon", scan_);
    add("demo", "Register a few queries and send made-up web traffic until stopped", demo_);
    add("completions", "Print a script that completes these commands in a shell",
        [this] { print(as_usage([&] { return completion_script(usage(), completed_shell_); })); })
        .choice("SHELL", "", "bash, zsh or fish", shell_names(),
                [this](Text name) { completed_shell_ = name; })
        ->required();
    add("manual", "Print the manual page, in roff", [this] {
      print(manual_page(usage(), date_of_manual()));
    }).details("To read it: weir manual | man -l -");
  }

  Exit run(int argc, char** argv) {
    try {
      if (parse(argc, argv)) chosen_();
      return Exit::Done;
    } catch (const Failure& failure) {
      report(failure, failure.sql());
      return failure.status();
    } catch (const Error& error) {
      report(error, query_.statement.sql + scan_.statement.sql);
      if (query_.client.output == Output::Json || scan_.output == Output::Json) {
        print(output_terminal().harmless(proto::error_reply("", error)));
      }
      return Exit::Failed;
    }
  }

 private:
  /// Once the command's arguments are read, `work` becomes what is run.
  Arguments add(Text name, Text summary, const std::function<void()>& work) {
    names_.push_back(name);
    CLI::App& command = *app_.add_subcommand(name, summary);
    command.callback([this, work] { chosen_ = work; });
    return {command, choices_};
  }

  template <typename Command>
  void add(Text name, Text summary, Command& command) {
    declare(add(name, summary, [&command] { command.run(); }), command);
  }

  Usage usage() const { return usage_of(app_, choices_); }

  /// False if all that was asked for is help or the version.
  bool parse(int argc, char** argv) {
    if (argc > 1 && *argv[1] != '-' && std::ranges::count(names_, argv[1]) == 0) {
      const std::string hint = did_you_mean(argv[1], names_);
      throw Failure(Exit::BadUsage, fmt::format("unknown command '{}'", argv[1]),
                    hint.empty() ? "'weir --help' lists the commands" : hint);
    }
    try {
      as_usage([&] { app_.parse(words_of(std::span(argv, argc))); });
    } catch (const CLI::Success& request) {
      app_.exit(request);
      return false;
    } catch (const CLI::ParseError& error) {
      const auto commands = app_.get_subcommands();
      throw Failure(Exit::BadUsage, error.what(),
                    fmt::format("see 'weir {}--help'",
                                commands.empty() ? "" : commands.front()->get_name() + ' '));
    }
    if (chosen_) return true;
    remark(app_.help());
    throw Failure(Exit::BadUsage, "a command is needed");
  }

  CLI::App app_{"weir answers SQL over streams of logs, in fixed memory, with error bounds.",
                "weir"};
  std::vector<std::string> names_;
  Choices choices_;
  std::function<void()> chosen_;
  std::string completed_shell_;
  ServeCommand serve_;
  CheckCommand check_;
  QueryCommand query_;
  ShellCommand shell_;
  SendCommand send_;
  LoadCommand load_;
  TailCommand tail_;
  StatusCommand status_;
  ScanCommand scan_;
  DemoCommand demo_;
};

}  // namespace
}  // namespace weir::cli

int main(int argc, char** argv) {
  try {
    return static_cast<int>(weir::cli::Program().run(argc, argv));
  } catch (const std::exception& error) {
    weir::cli::tell("error: " + weir::cli::printable(error.what()));
    return static_cast<int>(weir::cli::Exit::Failed);
  }
}
