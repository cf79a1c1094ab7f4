#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include "proto/shippers/entry_writer.hpp"
#include "proto/shippers/json_text.hpp"
#include "proto/shippers/protobuf.hpp"

namespace weir::proto {

/// One level of a request's nesting, such as its resources, their scopes, or their records.
struct PushLevel {
  /// Where the level above keeps these items: a field number in protobuf, or else a name in JSON.
  std::uint32_t number = 0;
  std::string_view name{};
  /// Writes the members that one item gives to the entries within it, or to the entry that it is.
  void (*write)(std::string_view item, EntryWriter& out) = nullptr;
};

/// How a kind of request is laid out, from the outermost level to the entries.
using PushLayout = std::span<const PushLevel>;

/// Reads the entries of one OTLP or Loki request, a turn at a time. The body must outlive it.
class PushReader {
 public:
  /// Throws `BadRequest` unless every entry can be found, so that a refusal comes before any
  /// effect.
  PushReader(PushLayout layout, std::string_view body, const ShipperLimits& limits);

  /// Adds entries until `out` is full. False once there are no more.
  bool next(Entries& out);

 private:
  /// A place among the items of one level.
  class Cursor {
   public:
    Cursor(const PushLevel& level, std::string_view parent);
    std::optional<std::string_view> next();

   private:
    std::uint32_t number_;
    std::variant<ProtobufFields, JsonItems> items_;
  };

  struct Open {
    Cursor cursor;
    /// Where the members that its items share end.
    std::size_t mark;
    /// Why those members could not be written, which then goes for every entry within.
    std::optional<ErrorCode> fault{};
  };

  void check(std::size_t depth, std::string_view parent) const;
  void descend(std::string_view item);

  PushLayout layout_;
  EntryWriter writer_;
  std::vector<Open> open_;
};

}  // namespace weir::proto
