#pragma once

#include <memory>
#include <string>

#include "core/base/bytes.hpp"
#include "proto/decoder.hpp"

// The bytes of a batch in the journal and the archive. Every later version must read them.
//
// A size is a LEB128 number, and a text is a size and that many bytes.
//
//   byte       version, 1
//   byte       the `Format`
//   byte       1 if every object is an envelope, and otherwise 0
//   3 sizes    the limits on a line's bytes, on depth and on fields
//   2 texts    the time zone and the pattern, each empty if there is none
//   size       the columns of the table; unless 0, then a byte for its separator, a byte that is 1
//              for decimal commas, and a text for each name
//   2 sizes    the records dropped as oversize, and the rows
//   sizes      the length of each row's line
//   runs       until all rows are covered: a size, and the peer of that many rows as a text
//   text       the lines, with nothing between them

namespace weir::proto {

/// The part of a batch that comes before the counts. Equal bytes decode a line alike.
void save_settings(const DecoderSettings& settings, ByteWriter& out);
DecoderSettings load_settings(ByteReader& in);

/// Appends all that is needed to make the batch again, whatever it was projected to.
void save_batch(const Decoded& decoded, std::string& bytes);

/// Decodes what `save_batch` wrote, and leaves `in` just after it. The result owns its bytes.
/// Throws an Error if they make no sense, or name a time zone that this machine lacks.
Decoded load_batch(ByteReader& in, std::shared_ptr<const Projection> projection);

}  // namespace weir::proto
