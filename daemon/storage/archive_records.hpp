#pragma once

#include <functional>
#include <memory>

#include "daemon/storage/archive_segment.hpp"
#include "proto/decoder.hpp"

namespace weir::storage {

/// Appends a batch that has been stamped with `_time`, and says what it added. Records from another
/// stream have no line of their own, so their fields are written as JSON.
Contents pack_records(const proto::Decoded& decoded, Instant arrival, BlockText& into);

/// Decodes the records whose time is in `range`, each with that time as a hidden `_time`.
void unpack_records(const BlockText& text, const TimeRange& range,
                    const std::shared_ptr<const Projection>& projection,
                    const std::function<void(proto::Decoded&)>& take);

}  // namespace weir::storage
