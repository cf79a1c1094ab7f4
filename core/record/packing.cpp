#include "core/record/packing.hpp"

#include <cstdint>

#include "core/base/bytes.hpp"
#include "core/record/key.hpp"

namespace weir {
namespace {

/// Deeper than any parser's limit, and shallow enough that damaged bytes cannot exhaust the stack.
constexpr std::size_t kDeepestList = 4096;

/// Small numbers of either sign become small sizes.
std::uint64_t zigzag(std::int64_t n) {
  return (static_cast<std::uint64_t>(n) << 1U) ^ static_cast<std::uint64_t>(n >> 63U);
}

std::int64_t unzigzag(std::uint64_t n) { return static_cast<std::int64_t>((n >> 1U) ^ -(n & 1U)); }

template <bool kAsKey>
void write(ByteWriter out, Value value) {
  if constexpr (kAsKey) value = canonical(value);
  out.put(static_cast<std::uint8_t>(value.is(Type::Summary) ? Type::Null : value.type()));
  switch (value.type()) {
    case Type::Null:
    case Type::Summary: break;
    case Type::Boolean: out.put_size(value.as_boolean() ? 1 : 0); break;
    case Type::Integer: out.put_size(zigzag(value.as_integer())); break;
    case Type::Real: out.put(value.as_real()); break;
    case Type::Time: out.put_size(zigzag(epoch_ms(value.as_time()))); break;
    case Type::Text: out.put_text(value.as_text()); break;
    case Type::List:
    case Type::Object:
      out.put_size(value.items().size());
      for (const Value item : value.items()) {
        // A member's name must stay text, even one that spells a number.
        value.is(Type::List) ? write<kAsKey>(out, item) : write<false>(out, item);
      }
      break;
  }
}

Value read(ByteReader& in, Arena& arena, std::size_t depth = 0) {
  const auto type = static_cast<Type>(in.get<std::uint8_t>());
  switch (type) {
    case Type::Null: return {};
    case Type::Boolean: return Value::boolean(in.get_size() != 0);
    case Type::Integer: return Value::integer(unzigzag(in.get_size()));
    case Type::Real: return Value::real(in.get<double>());
    case Type::Time: return Value::time(instant_at(unzigzag(in.get_size())));
    case Type::Text: return Value::text(in.get_text());
    default: break;
  }
  ByteReader::require((type == Type::List || type == Type::Object) && depth < kDeepestList);
  const std::span<Value> items = arena.values(in.get_count());
  for (Value& item : items) item = read(in, arena, depth + 1);
  return type == Type::List ? Value::list(items) : Value::object(items);
}

}  // namespace

void pack(std::string& out, Value value) { write<false>(ByteWriter(out), value); }

void pack_key(std::string& out, Value value) { write<true>(ByteWriter(out), value); }

Value unpack(std::string_view& bytes, Arena& arena) {
  ByteReader in(bytes);
  const Value value = read(in, arena);
  bytes = in.rest();
  return value;
}

void require_packed(std::string_view bytes, std::size_t values) {
  Arena arena;
  for (; values > 0; --values) unpack(bytes, arena);
  ByteReader::require(bytes.empty());
}

void pack_row(std::string& out, std::span<const RowView::Cell> row) {
  for (const RowView::Cell& cell : row) {
    ByteWriter(out).put_text(cell.column->name);
    pack(out, cell.value());
  }
}

void unpack_row(std::string_view bytes, BatchBuilder& into) {
  for (ByteReader in(into.arena().copy(bytes)); !in.at_end();) {
    const BatchBuilder::Slot slot = into.slot(in.get_text());
    into.set(slot, read(in, into.arena()));
  }
  into.finish_row();
}

}  // namespace weir
