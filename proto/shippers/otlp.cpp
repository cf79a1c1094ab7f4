#include "proto/shippers/otlp.hpp"

#include <array>

#include <fmt/core.h>
#include <protozero/pbf_writer.hpp>

#include "proto/control/json_writer.hpp"

namespace weir::proto {
namespace {

std::uint64_t rpc_code_of(ErrorCode code) {
  constexpr std::uint64_t kInvalidArgument = 3;
  constexpr std::uint64_t kResourceExhausted = 8;
  constexpr std::uint64_t kUnavailable = 14;
  if (code == ErrorCode::Unavailable) return kUnavailable;
  return code == ErrorCode::Limit ? kResourceExhausted : kInvalidArgument;
}

/// The shape of both a Status and an ExportLogsPartialSuccess.
std::string number_and_message(std::uint64_t number, const char* message) {
  std::string bytes;
  protozero::pbf_writer writer(bytes);
  writer.add_uint64(1, number);
  writer.add_string(2, message);
  return bytes;
}

}  // namespace

std::string otlp_response(bool as_json, std::size_t rejected) {
  constexpr const char* kWhy = "these records were unreadable, or passed one of weir's limits";
  if (rejected == 0) return as_json ? "{}" : "";
  if (as_json) {
    return fmt::format(R"({{"partialSuccess":{{"rejectedLogRecords":"{}","errorMessage":"{}"}}}})",
                       rejected, kWhy);
  }
  std::string bytes;
  protozero::pbf_writer(bytes).add_message(1, number_and_message(rejected, kWhy));
  return bytes;
}

std::string otlp_refusal(bool as_json, const Error& error) {
  const std::uint64_t code = rpc_code_of(error.code());
  if (!as_json) return number_and_message(code, error.what());
  return object_line([&](JsonWriter& json) {
    json.member("code", code).member("message", std::string_view(error.what()));
  });
}

void OtlpStamp::write(EntryWriter& out) const {
  constexpr std::array<std::string_view, 6> kSeverities{"TRACE", "DEBUG", "INFO",
                                                        "WARN",  "ERROR", "FATAL"};
  constexpr std::uint64_t kNumbersPerSeverity = 4;
  if (const std::uint64_t ns = time_ns != 0 ? time_ns : observed_ns; ns != 0) {
    out.key("time").time(instant_at(static_cast<std::int64_t>(ns / 1'000'000)));
  }
  if (severity_number == 0 || severity_number > kSeverities.size() * kNumbersPerSeverity) return;
  out.key("severity_number").value(Value::integer(static_cast<std::int64_t>(severity_number)));
  if (!has_severity_text) {
    out.key("severity").text(kSeverities.at((severity_number - 1) / kNumbersPerSeverity));
  }
}

}  // namespace weir::proto
