#pragma once

#include <string_view>

#include "proto/shippers/json_text.hpp"
#include "proto/shippers/receiver.hpp"

namespace weir::proto {

/// Adds the entry for one GELF message, or counts it. `short_message` becomes `message`, an extra
/// field loses its underscore, `timestamp` gives `time` as well, and `level` gives `severity`.
void convert_gelf(std::string_view json, EntryWriter& writer, Entries& out);

/// GELF over TCP or in an HTTP body. A message ends with its JSON object. One that is cut short
/// ends at a NUL or where a line starts with a brace, and so does not take the next with it.
class GelfReceiver final : public Receiver {
 public:
  explicit GelfReceiver(const ShipperLimits& limits) : Receiver(limits) {}

 private:
  bool step(Entries& out) override;
  void end_frame(Entries& out) override;
  bool skip_separators();
  /// How many more bytes the open message has, if it ends within these.
  std::optional<std::size_t> find_end(std::string_view bytes);

  JsonEnd object_end_;
  /// How much of the open message has been looked at. What passes the limit is not kept.
  std::size_t seen_bytes_ = 0;
  bool is_object_ = false;
  bool is_after_newline_ = false;
};

}  // namespace weir::proto
