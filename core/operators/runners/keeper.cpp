#include "core/operators/runners/keeper.hpp"

#include "core/operators/saving.hpp"
#include "core/record/packing.hpp"

namespace weir {

void Keeper::save_row(ByteWriter& out, const Row& row) {
  out.put(row.number);
  out.put(row.position);
  out.put_text(row.packed);
}

Keeper::Row Keeper::load_row(ByteReader& in) {
  Row row{get_position(in), get_position(in), std::string(in.get_text())};
  Arena arena;
  for (std::string_view rest = row.packed; !rest.empty(); unpack(rest, arena)) {
    ByteReader name(rest);
    name.get_text();
    rest = name.rest();
  }
  return row;
}

}  // namespace weir
