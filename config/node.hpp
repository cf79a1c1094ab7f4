#pragma once

#include <filesystem>
#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <yaml-cpp/yaml.h>

#include "config/environment.hpp"
#include "core/base/error.hpp"
#include "core/base/time.hpp"

namespace weir::config {

/// A value in a config file, which knows where it stands. Whatever reads it throws `Invalid`, with
/// the file, the line and the keys that lead to it, if it is not of the kind asked for.
class Node {
 public:
  /// A key that a mapping may have.
  struct Key {
    std::string_view name;
    std::function<void(const Node&)> read;
  };

  /// The whole of a file. `file` and `environment` must outlive every node.
  static Node parse(const std::string& yaml, std::string_view file, const Environment& environment);

  /// Reads a mapping that has only those keys.
  void read(std::initializer_list<Key> keys) const;
  /// Of a mapping whose keys the user chooses.
  std::vector<std::pair<std::string, Node>> members() const;
  std::vector<Node> items() const;
  /// The items of a list that is not empty, or else the value itself.
  std::vector<Node> one_or_more() const;
  bool is_mapping() const { return yaml_.IsMap(); }
  bool has(const std::string& key) const { return is_mapping() && yaml_[key].IsDefined(); }

  /// The same node, whose errors quote nothing that is in it. That goes for unknown keys too, since
  /// a slip of punctuation makes a key of a token.
  Node secret() const;

  /// Never empty, and with its variables expanded.
  std::string text() const;
  std::filesystem::path path() const;
  bool boolean() const;
  Duration duration() const;

  /// Runs `work`, and gives an Error that it throws this node's place.
  template <typename Work>
  std::invoke_result_t<Work> located(Work work) const {
    try {
      return work();
    } catch (const Error& error) {
      refuse(error.what(), error.hint());
    }
  }

  /// `convert(text())`, located.
  template <typename Convert>
  auto as(Convert convert) const {
    const std::string value = text();
    return located([&] { return convert(value); });
  }

  /// As in "weir.yaml:12".
  std::string origin() const;
  [[noreturn]] void refuse(std::string_view message, std::string hint = {}) const;

 private:
  Node(std::string_view file, const Environment& environment)
      : file_(file), environment_(&environment) {}

  void refuse_typography(const YAML::Node& scalar) const;
  std::string path_to(const std::string& key) const;
  Node child(const YAML::Node& yaml, const YAML::Mark& mark, std::string keys) const;

  std::string_view file_;
  const Environment* environment_;
  YAML::Node yaml_;
  int line_ = 1;
  /// As in "streams.web.recent".
  std::string keys_;
  bool is_secret_ = false;
};

}  // namespace weir::config
