#pragma once

#include "proto/shippers/push_reader.hpp"

// Loki's push API. A stream's labels and an entry's metadata are fields, and the line is `message`.

namespace weir::proto {

/// A PushRequest, once its Snappy has been undone.
PushLayout loki_protobuf_layout();
PushLayout loki_json_layout();

}  // namespace weir::proto
