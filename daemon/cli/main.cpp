#include <algorithm>
#include <exception>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "config/parse.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/commands/commands.hpp"
#include "daemon/cli/failure.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/control/reply.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

using Text = const std::string&;

constexpr std::uint64_t kMostRecords = 1'000'000'000'000;

Output output_named(Text name) {
  static const std::map<std::string, Output> outputs = {{"table", Output::Table},
                                                        {"json", Output::Json},
                                                        {"csv", Output::Csv},
                                                        {"csv-raw", Output::CsvRaw}};
  if (const auto found = outputs.find(name); found != outputs.end()) return found->second;
  throw Error(ErrorCode::Invalid,
              fmt::format("unknown output '{}'; there are table, json, csv and csv-raw", name));
}

void add_param(sql::Params& params, std::string_view pair) {
  if (pair.starts_with('$')) pair.remove_prefix(1);
  const std::size_t equals = pair.find('=');
  if (equals == 0 || equals == std::string_view::npos) {
    throw Error(ErrorCode::Invalid, fmt::format("--param takes NAME=VALUE, not '{}'", pair));
  }
  params[std::string(pair.substr(0, equals))] = OwnedValue(typed(pair.substr(equals + 1)));
}

/// Declares the arguments of one command.
class Arguments {
 public:
  /// Once its arguments are read, `command` becomes what `chosen` runs.
  template <typename Command>
  Arguments(CLI::App& program, Text name, Text summary, Command& command,
            std::function<void()>& chosen)
      : app_(program.add_subcommand(name, summary)) {
    app_->callback([&] { chosen = [&] { command.run(); }; });
  }

  CLI::Option* option(Text name, Text type, Text help, const std::function<void(Text)>& take) {
    const auto take_each = [take](const CLI::results_t& values) {
      for (Text value : values) take(value);
      return true;
    };
    return app_->add_option(name, take_each, help)->type_name(type);
  }

  template <typename Target>
  CLI::Option* text(Text name, Text type, Text help, Target& target) {
    return option(name, type, help, [&target](Text value) { target = value; });
  }

  void flag(Text name, Text help, bool& target) {
    app_->add_flag_callback(name, [&target] { target = true; }, help);
  }

  void address(DaemonAddress& target) {
    text("--connect", "[tls://]HOST:PORT|PATH", "The daemon; 127.0.0.1:7070 by default",
         target.location)
        ->envname("WEIR_CONNECT");
    text("--token-file", "FILE", "Holds the token, in place of WEIR_TOKEN", target.token_file);
    text("--tls-ca", "FILE", "Use TLS, and trust this in place of the system's authorities",
         target.tls_ca)
        ->envname("WEIR_TLS_CA");
    text("--tls-cert", "FILE", "Use TLS, and show this certificate", target.tls_cert)
        ->envname("WEIR_TLS_CERT");
    text("--tls-key", "FILE", "That certificate's key", target.tls_key)->envname("WEIR_TLS_KEY");
  }

  void output(Output& target) {
    option("--output", "KIND", "table (the default), json, csv or csv-raw",
           [&](Text name) { target = output_named(name); });
  }

  void client(ClientOptions& target) {
    address(target.address);
    output(target.output);
  }

  void format(proto::Format& target, Text help) {
    option("--format", "FORMAT", help, [&](Text name) { target = proto::format_named(name); });
  }

  template <typename Command>
  void decoding(Command& target) {
    format(target.format,
           "auto (the default), json, logfmt, syslog, combined, csv, tsv, regex or plain");
    text("--timezone", "ZONE", "The zone of stamps that name none; UTC by default",
         target.timezone);
    text("--pattern", "REGEX", "A regular expression whose named groups are the fields",
         target.pattern);
  }

  void stream(std::string& target) {
    text("--stream", "NAME", "The stream to feed; logs by default", target);
  }

  void statement(Statement& target) {
    option("SQL", "", "One statement", [&](Text sql) {
      target.sql = proto::to_utf8(sql);
    })->required();
    option("--param", "NAME=VALUE", "The value of $NAME in the statement; may be repeated",
           [&](Text pair) { add_param(target.params, proto::to_utf8(pair)); })
        ->take_all();
  }

  void files(std::vector<std::string>& target) {
    app_->add_option("FILE", target, "Plain, gzip or zstd; standard input by default")
        ->type_name("");
  }

 private:
  CLI::App* app_;
};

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
  arguments.statement(query.statement);
  arguments.client(query.client);
}

void declare(Arguments arguments, SendCommand& send) {
  arguments.files(send.files);
  arguments.stream(send.stream);
  arguments.decoding(send);
  arguments.client(send.client);
}

void declare(Arguments arguments, LoadCommand& load) {
  arguments.text("NAME", "", "A set or a matcher", load.name)->required();
  arguments.text("FILE", "",
                 "A key, or an id and keywords, on each line; standard input by default",
                 load.file);
  arguments.client(load.client);
}

void declare(Arguments arguments, TailCommand& tail) {
  arguments.text("NAME", "", "A stream or a standing query", tail.name)->required();
  arguments.client(tail.client);
}

void declare(Arguments arguments, StatusCommand& status) { arguments.client(status.client); }

void declare(Arguments arguments, ScanCommand& scan) {
  arguments.statement(scan.statement);
  arguments.files(scan.files);
  arguments.decoding(scan);
  arguments.text("--time-field", "FIELD", "The field that holds each record's time",
                 scan.time_field);
  arguments.output(scan.output);
}

void declare(Arguments arguments, DemoCommand& demo) {
  arguments.stream(demo.stream);
  arguments.format(demo.format, "json (the default) or combined");
  arguments.option("--rate", "N", "Records a second; 1000 by default", [&](Text n) {
    demo.records_per_second = config::parse_count(n, 1, kMostRecords);
  });
  arguments.option("--count", "N", "Make this many records at once, and stop",
                   [&](Text n) { demo.count = config::parse_count(n, 0, kMostRecords); });
  arguments.option("--seed", "N", "Picks the requests; 1 by default",
                   [&](Text n) { demo.seed = config::parse_count(n, 0, UINT64_MAX); });
  arguments.flag("--print", "Write to standard output, with no daemon", demo.prints);
  arguments.address(demo.client.address);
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
    add("send", "Send files or standard input to a stream", send_);
    add("load", "Fill a set or a matcher from a file", load_);
    add("tail", "Follow a stream or a standing query", tail_);
    add("status", "Show streams, rates, drops and memory", status_);
    add("scan", "Run a SELECT over files, with no daemon", scan_);
    add("demo", "Register a few queries and send made-up web traffic until stopped", demo_);
  }

  Exit run(int argc, char** argv) {
    try {
      if (parse(argc, argv)) chosen_();
      return Exit::Done;
    } catch (const Failure& failure) {
      report(failure);
      return failure.status();
    } catch (const Error& error) {
      report(error);
      if (query_.client.output == Output::Json || scan_.output == Output::Json) {
        print(proto::error_reply("", error));
      }
      return Exit::Failed;
    }
  }

 private:
  template <typename Command>
  void add(Text name, Text summary, Command& command) {
    names_.push_back(name);
    declare(Arguments(app_, name, summary, command, chosen_), command);
  }

  /// False if all that was asked for is help or the version.
  bool parse(int argc, char** argv) {
    if (argc > 1 && *argv[1] != '-' && std::ranges::count(names_, argv[1]) == 0) {
      const std::string hint = did_you_mean(argv[1], names_);
      throw Failure(Exit::BadUsage, fmt::format("unknown command '{}'", argv[1]),
                    hint.empty() ? "'weir --help' lists the commands" : hint);
    }
    try {
      as_usage([&] { app_.parse(argc, argv); });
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

  void report(const Error& error) const {
    remark(describe_error(error, query_.statement.sql + scan_.statement.sql));
  }

  CLI::App app_{"weir answers SQL over streams of logs, in fixed memory, with error bounds.",
                "weir"};
  std::vector<std::string> names_;
  std::function<void()> chosen_;
  ServeCommand serve_;
  CheckCommand check_;
  QueryCommand query_;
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
    weir::cli::remark(std::string("error: ") + error.what());
    return static_cast<int>(weir::cli::Exit::Failed);
  }
}
