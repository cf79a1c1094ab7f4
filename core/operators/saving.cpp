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

}  // namespace weir
