#pragma once

#include <string_view>

#include "proto/framing/table_framer.hpp"

namespace weir::cli {

/// Says on standard error what was left out of a CSV or TSV file, and whether its header looks like
/// data. `rows` may be null, for any other kind of file.
void remark_on_table(std::string_view file, const proto::TableFramer* rows);

}  // namespace weir::cli
