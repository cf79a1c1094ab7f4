#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/shippers/entry_writer.hpp"

namespace weir::proto {

/// One event of Fluent Forward.
struct FluentEvent {
  /// Empty if there is none.
  std::string_view tag{};
  std::optional<Instant> time{};
  // Each is MessagePack, and should be a map. There may be no metadata.
  std::string_view metadata{};
  std::string_view record{};
};

/// Makes entries of one connection's events, and joins the lines that Docker sends in parts.
///
/// An entry has `tag`, `time`, the metadata and the record. If the record has a `tag` or a `time`
/// too, the event's is `outer.tag` or `outer.time`. Text in `log` is also `message`, if that is
/// free.
class FluentEvents {
 public:
  /// Docker has two lines open at most, one for each of a container's outputs.
  static constexpr std::size_t kMostOpenLines = 16;

  explicit FluentEvents(std::size_t line_bytes) : line_bytes_(line_bytes) {}

  /// Throws `BadRequest` if the record is no map.
  void add(const FluentEvent& event, EntryWriter& writer, Entries& out);
  /// Gives the lines whose last part has not come, as far as they go.
  void flush(EntryWriter& writer, Entries& out);

  std::size_t held_bytes() const;

 private:
  struct Survey;

  /// The first part's event, and the text of all parts so far.
  struct OpenLine {
    std::string id;
    std::string tag;
    std::optional<Instant> time;
    std::string record;
    std::string text{};
  };

  static Survey survey_of(std::string_view record);
  static void write(const FluentEvent& event, const Survey& survey, EntryWriter& out);
  void add_part(const FluentEvent& event, const Survey& survey, EntryWriter& writer, Entries& out);
  void close(std::size_t index, EntryWriter& writer, Entries& out);

  std::size_t line_bytes_;
  std::vector<OpenLine> open_;
};

}  // namespace weir::proto
