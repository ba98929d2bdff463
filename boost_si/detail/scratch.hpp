// Work space that costs a small solve no allocation and no clearing.
#pragma once

#include <boost_si/detail/config.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <new>
#include <type_traits>
#include <vector>

namespace boost_si::detail {

/// The part of a buffer that does not depend on its type.
class raw_storage {
public:
    raw_storage(const raw_storage&) = delete;
    raw_storage& operator=(const raw_storage&) = delete;

protected:
    raw_storage(void* local, std::size_t capacity) : data_(local), capacity_(capacity) {}
    ~raw_storage()
    {
        if (owned_) ::operator delete(data_);
    }

    /// Generously, since memory that is never touched costs nothing.
    BOOST_NOINLINE void grow(std::size_t size, std::size_t entry_bytes)
    {
        const std::size_t capacity =
            size + std::max(std::min(3 * size, std::size_t(1) << 20U), size / 4);
        void* const larger = ::operator new(capacity* entry_bytes);
        std::memcpy(larger, data_, size_ * entry_bytes);
        if (owned_) ::operator delete(data_);
        data_ = larger;
        capacity_ = capacity;
        owned_ = true;
    }

    void* data_;
    std::size_t size_ = 0;
    std::size_t capacity_;
    bool owned_ = false;
};

/// A vector whose first N entries lie in the object, and whose new entries are not initialised.
/// Boost.Container's small_vector would do, at several times the compile time.
template <class T, std::size_t N>
class raw_buffer : raw_storage {
public:
    raw_buffer() : raw_storage(&local_, N) {}

    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    T* data() { return static_cast<T*>(data_); }
    const T* data() const { return static_cast<const T*>(data_); }
    T* begin() { return data(); }
    T* end() { return data() + size_; }
    const T* begin() const { return data(); }
    const T* end() const { return data() + size_; }
    T& operator[](std::size_t i) { return data()[i]; }
    const T& operator[](std::size_t i) const { return data()[i]; }

    void clear() { size_ = 0; }

    void reserve(std::size_t size)
    {
        if (size > capacity_) grow(size, sizeof(T));
    }

    void resize(std::size_t size)
    {
        reserve(size);
        size_ = size;
    }

    void assign(std::size_t size, const T& value)
    {
        resize(size);
        std::fill_n(data(), size, T(value));
    }

    void assign(const T* first, const T* last)
    {
        resize(std::size_t(last - first));
        if (size_ > 0) std::memcpy(data_, first, size_ * sizeof(T));
    }

    void push_back(const T& value)
    {
        resize(size_ + 1);
        data()[size_ - 1] = value;
    }

private:
    std::array<T, N> local_;
};

template <class T, std::size_t N = 16>
using scratch = std::conditional_t<std::is_trivial_v<T>, raw_buffer<T, N>, std::vector<T>>;

/// Meshes up to this many knots fit the buffers that lie in the solver itself.
inline constexpr std::size_t small_mesh = 24;

template <class Buffer, class Source>
void copy_into(Buffer& target, const Source& source)
{
    target.assign(source.data(), source.data() + source.size());
}

/// For entries that nearly all arrive in order.
template <class Buffer, class T, class Before>
void insert_sorted(Buffer& buffer, const T& value, const Before& before)
{
    buffer.push_back(value);
    for (std::size_t i = buffer.size() - 1; i > 0 && before(buffer[i], buffer[i - 1]); --i)
        std::swap(buffer[i], buffer[i - 1]);
}

} // namespace boost_si::detail
