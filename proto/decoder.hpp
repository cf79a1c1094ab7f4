#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <vector>

#include "core/record/batch.hpp"
#include "core/record/projection.hpp"
#include "proto/formats/format.hpp"

namespace weir::proto {

class Pattern;
class TableFramer;
struct Table;

/// All that decides what a line means. Cheap to copy.
struct DecoderSettings {
  Format format = Format::Auto;
  RecordLimits limits{};
  /// The input is a file or an HTTP body, where one JSON document may span lines.
  bool whole_document = false;
  /// Every record is an object that a shipper protocol made, and so has `outer.` names.
  bool enveloped = false;
  /// For stamps that name no zone; null for UTC.
  const TimeZone* zone = nullptr;
  /// For `Regex`.
  std::shared_ptr<const Pattern> pattern{};
  /// For `Csv` and `Tsv`. A decoder that is given none takes it from the input's header.
  std::shared_ptr<const Table> table{};
};

/// Settings from what a user wrote, where empty text is none. A pattern makes `Auto` mean `Regex`.
/// Throws `Invalid` for an unknown zone, a bad pattern, `Regex` without one, or one with another
/// format.
DecoderSettings decoding_of(Format format, std::string_view zone, std::string_view pattern);

/// A batch of records, which owns its bytes, and what went wrong while it was filled.
struct Decoded {
  /// Has no rows if every record was dropped.
  Batch records{};
  /// How many of `records` could not be parsed, and hold their line as `message`.
  std::size_t malformed = 0;
  /// How many more were dropped for passing a limit.
  std::size_t oversize = 0;
  /// The stamp of each record's message, if they came by `add_message`.
  std::vector<Instant> stamps{};
  /// What it was decoded with.
  std::shared_ptr<const Projection> projection{};
  DecoderSettings settings{};
};

/// Turns one sender's bytes into batches; where the bytes are split makes no difference. One
/// thread at a time. No input makes it throw. After `take` it holds only an unfinished record.
class Decoder {
 public:
  /// Decodes every field until told otherwise.
  explicit Decoder(const DecoderSettings& settings);
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  /// The fields to decode, from the next batch on.
  void project(std::shared_ptr<const Projection> projection);
  /// The `_peer` of the records that follow.
  void set_peer(std::string_view peer);

  /// Decodes the records that these bytes complete. Batches pile up until `take`, so feed a large
  /// body a slice at a time.
  void feed(std::string_view bytes);
  /// The connection, datagram or body is over, which ends its last record. Another may follow.
  void end();
  /// Decodes one record that something else has delimited. A JSON object is never held back. The
  /// first row of CSV is its header, and a partial CRI line waits for the rest or for `end`.
  void add(std::string_view record);
  /// Decodes a whole body, each of whose records has that stamp. Do not mix it with the others.
  void add_message(std::string_view body, Instant stamp);

  /// Whether records that are probably complete, such as a JSON object with no newline after it,
  /// are waiting to see what follows.
  bool is_holding() const;
  /// Lets those go. Call it once the sender has been silent for a moment.
  void release();

  /// Whether the unfinished record gave its length, and so is known not to be all there.
  bool lacks_counted_bytes() const;

  /// All that has been decoded, in order.
  std::vector<Decoded> take();

  /// What has been made of a header; null unless the format is CSV or TSV.
  const TableFramer* rows() const;

  /// Bytes held for the unfinished record.
  std::size_t pending_bytes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Decodes the batch again from `_raw`, unless it already has the fields of `projection`.
void widen(Decoded& decoded, const std::shared_ptr<const Projection>& projection);

}  // namespace weir::proto
