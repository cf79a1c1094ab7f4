#pragma once

#include <boost/asio/awaitable.hpp>

namespace weir::daemon {

namespace asio = boost::asio;

/// A coroutine on one Loop. What it is passed by reference must outlive it.
template <typename T = void>
using Task = asio::awaitable<T>;

}  // namespace weir::daemon
