#pragma once

#include <bitset>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "proto/decoder.hpp"
#include "proto/formats/columns.hpp"
#include "proto/formats/lanes.hpp"
#include "proto/formats/syslog.hpp"

namespace weir::proto {

/// Reads lines that are laid out like one example, many at a time, into the columns of one batch.
/// What it makes of a line is exactly what `LineReader` would; the lines that do not fit are left
/// to that. It knows JSON, with or without a syslog header, logfmt and access lines.
class Stencil {
 public:
  using Fits = std::bitset<Lanes::kMost>;

  /// `example` is a padded line that `LineReader` has written to `columns`. Both must outlive it.
  static std::optional<Stencil> of(std::string_view example, const DecoderSettings& settings,
                                   Columns& columns);

  /// Which of these padded lines fit. Their values are kept until the next call.
  Fits read(std::span<const std::string_view> lines);
  /// Sets the fields of the next `count` rows to those of the lines from `first` on.
  void write(std::size_t first, std::size_t count) const;

 private:
  static constexpr std::size_t kUnwanted = SIZE_MAX;

  struct Step {
    std::string_view lead;
    Token token = Token::Nothing;
    /// Which of `values_` it fills.
    std::size_t output = kUnwanted;
  };
  /// A cell of a syslog header, and which of `values_` it fills.
  struct HeaderCell {
    std::size_t index;
    std::size_t output;
  };
  struct Target {
    Columns::Slot slot;
    std::size_t output;
  };
  using Presence = std::bitset<kSyslogNames.size()>;

  Stencil(const DecoderSettings& settings, Columns& columns)
      : settings_(&settings), columns_(&columns) {}

  bool learn(std::string_view line);
  bool learn_json(std::string_view text, std::size_t room, bool is_envelope);
  bool learn_syslog(std::string_view line);
  void learn_rfc5424(std::string_view line);
  void learn_older_header(Presence header);
  bool learn_logfmt(std::string_view line);
  bool learn_access(std::string_view line);
  /// Where the values of that field go.
  std::size_t output_for(std::string_view name);
  void bind(Target target);
  void bind_outer(std::span<const Target> targets);

  /// Which cells the line's header has; nothing unless it is a simple header.
  std::optional<Presence> read_header(std::string_view line);
  void read_headers(std::span<const std::string_view> lines, Lanes& lanes);

  const DecoderSettings* settings_;
  Columns* columns_;
  std::optional<Presence> header_;
  std::vector<HeaderCell> header_cells_;
  Syslog syslog_;
  std::vector<Step> steps_;
  std::vector<Target> targets_;
  std::size_t outputs_ = 0;
  std::vector<Lanes::Values> values_;
};

}  // namespace weir::proto
