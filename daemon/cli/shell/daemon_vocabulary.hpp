#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/cli/io/lasting_connection.hpp"
#include "daemon/cli/shell/completer.hpp"

namespace weir::cli {

/// Asks the daemon each time, so that it is never stale. What the daemon will not tell, it leaves
/// out. Throws a Failure if the daemon does not answer soon.
class DaemonVocabulary final : public Vocabulary {
 public:
  explicit DaemonVocabulary(const DaemonAddress& daemon);

  std::vector<std::string> names(Kind kind) override;
  std::vector<std::string> fields(const std::string& source) override;

 private:
  /// The first column of the answer.
  std::vector<std::string> listed_by(std::string_view sql);

  LastingConnection connection_;
};

}  // namespace weir::cli
