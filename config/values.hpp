#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "config/node.hpp"
#include "config/settings.hpp"

// Readers of the values that several sections share. Each throws as a Node does.

namespace weir::config {

inline constexpr std::size_t kMostMemoryBytes = 64 * kKiB * kGiB;

std::size_t size_between(std::string_view text, std::size_t least, std::size_t most);
std::size_t size_of(const Node& node, std::size_t least, std::size_t most);
std::uint64_t count_of(const Node& node, std::uint64_t least, std::uint64_t most);
Duration duration_of(const Node& node, Duration least);
/// The name of a field that a record can set.
std::string field_of(const Node& node);
/// The index of the value among `names`, whatever its case.
std::size_t choice_of(const Node& node, std::initializer_list<std::string> names);

std::string stream_name_of(const Node& node);

std::string topic_of(const Node& node);
std::string brokers_of(const Node& node);
KafkaSettings kafka_settings_of(const Node& node);

Endpoint listen_endpoint(std::string_view text);
Endpoint remote_endpoint(std::string_view text);
/// Reads the path of a PEM file into `path`.
std::function<void(const Node&)> pem_path(std::filesystem::path& path);
Tls tls_of(const Node& node);

// The sections that have a file of their own.
void read_inputs(const Node& list, Settings& settings);
KafkaInput kafka_input_of(const Node& node);
Cluster cluster_of(const Node& node);
/// Once all is read: gives the cluster's brokers to what names none, and refuses what it cannot do.
void settle_kafka(const Node& root, Settings& settings);
Sinks sinks_of(const Node& node);
void read_streams(const Node& node, Settings& settings);

}  // namespace weir::config
