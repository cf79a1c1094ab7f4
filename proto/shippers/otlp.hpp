#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "proto/shippers/push_reader.hpp"

// OTLP/HTTP logs. Attributes of the resource, the scope and the record are fields, the innermost
// winning. The body is `message`, or more fields if it is a map.

namespace weir::proto {

/// An ExportLogsServiceRequest.
PushLayout otlp_protobuf_layout();
PushLayout otlp_json_layout();

/// An ExportLogsServiceResponse.
std::string otlp_response(bool as_json, std::size_t rejected);
/// A google.rpc.Status, which is the body of a refusal.
std::string otlp_refusal(bool as_json, const Error& error);

/// The fields that the two encodings spell alike. Each may be zero or empty, for none.
struct OtlpStamp {
  std::uint64_t time_ns = 0;
  std::uint64_t observed_ns = 0;
  std::uint64_t severity_number = 0;
  bool has_severity_text = false;

  void write(EntryWriter& out) const;
};

}  // namespace weir::proto
