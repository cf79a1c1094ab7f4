#include "core/operators/saving.hpp"

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir {

void expect_plan(ByteReader& in, std::string_view plan) {
  const std::string_view saved = in.get_text();
  if (saved == plan) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("saved state is for '{:.200}', and this version would keep '{:.200}'",
                          saved, plan));
}

Position get_position(ByteReader& in) {
  const auto position = in.get<Position>();
  ByteReader::require(position >= kBeginning - 1 && position <= kEnd + 1);
  return position;
}

void put_span(ByteWriter& out, Span span) {
  out.put(span.from);
  out.put(span.to);
}

Span get_span(ByteReader& in) { return {get_position(in), get_position(in)}; }

void put_warnings(ByteWriter& out, const std::vector<Warning>& warnings) {
  out.put_size(warnings.size());
  for (const auto& [code, message] : warnings) {
    out.put_text(code);
    out.put_text(message);
  }
}

std::vector<Warning> get_warnings(ByteReader& in) {
  std::vector<Warning> warnings;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    warnings.push_back({std::string(in.get_text()), std::string(in.get_text())});
  }
  return warnings;
}

}  // namespace weir
