#include "daemon/cli/io/table_notes.hpp"

#include <algorithm>
#include <string>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

std::string start_of(std::string_view line) {
  constexpr std::size_t kCharacters = 60;
  const std::string text = proto::to_utf8(line);
  return text.substr(0, character_offset(text, kCharacters));
}

bool looks_like_data(const std::string& name) {
  return !to_number(Value::text(name)).is_null() || parse_time(name);
}

}  // namespace

void remark_on_table(std::string_view file, const proto::TableFramer* rows) {
  if (rows == nullptr || !rows->table()) return;
  if (!rows->titles().empty()) {
    remark(
        printable(fmt::format("note: {}: skipped {} above the header '{}'", file,
                              counted(rows->titles().size(), "line"), start_of(rows->header()))));
  }
  if (std::ranges::any_of(rows->table()->names, looks_like_data)) {
    remark(printable(fmt::format(
        "warning: {}: took '{}' for the header; if that is data, put a line of names above it",
        file, start_of(rows->header()))));
  }
}

}  // namespace weir::cli
