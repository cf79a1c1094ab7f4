#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "core/sql/params.hpp"
#include "daemon/cli/io/daemon_address.hpp"
#include "daemon/cli/output/printer.hpp"
#include "proto/formats/format.hpp"

// One type for each command: what its command line said, and `run` to do it. Every `run` returns
// if it is done, and otherwise throws.

namespace weir::cli {

struct ClientOptions {
  DaemonAddress address{};
  Output output = Output::Table;
};

struct Statement {
  std::string sql{};
  sql::Params params{};
};

/// An empty member leaves what the config says.
struct ServeCommand {
  std::optional<std::string> config{};
  std::optional<std::string> state_dir{};
  std::optional<std::string> memory{};
  std::optional<std::string> bind{};

  /// Reads the config, and lays the flags over it.
  config::Settings settings() const;
  void run() const;
};

struct CheckCommand {
  /// The command that would run the config.
  ServeCommand serve{};

  void run() const;
};

struct QueryCommand {
  ClientOptions client{};
  Statement statement{};
  /// How often to run it again.
  std::optional<Duration> watch{};

  void run() const;
};

struct ShellCommand {
  ClientOptions client{};

  void run() const;
};

struct SendCommand {
  ClientOptions client{};
  std::string stream = "logs";
  proto::Format format = proto::Format::Auto;
  std::string timezone{};
  std::string pattern{};
  std::vector<std::string> files{"-"};

  void run() const;
};

struct LoadCommand {
  ClientOptions client{};
  std::string name{};
  std::string file = "-";

  void run() const;
};

struct TailCommand {
  ClientOptions client{};
  std::string name{};
  /// How often an answer comes, if not as the daemon likes.
  std::optional<Duration> every{};

  void run() const;
};

struct StatusCommand {
  ClientOptions client{};

  void run() const;
};

struct ScanCommand {
  Statement statement{};
  Output output = Output::Table;
  proto::Format format = proto::Format::Auto;
  std::string timezone{};
  std::string pattern{};
  std::string time_field{};
  std::vector<std::string> files{"-"};

  void run() const;
};

struct DemoCommand {
  ClientOptions client{};
  std::string stream = "logs";
  proto::Format format = proto::Format::Json;
  std::uint64_t seed = 1;
  std::uint64_t records_per_second = 1000;
  /// That many records at once, rather than a steady flow.
  std::optional<std::uint64_t> count{};
  bool prints = false;

  void run() const;
};

}  // namespace weir::cli
