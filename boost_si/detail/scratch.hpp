// Work space that costs a small solve no allocation and no clearing.
#pragma once

#include <boost_si/detail/config.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

namespace boost_si::detail {

/// The part of a list that does not depend on its type.
class raw_storage {
public:
    raw_storage(const raw_storage&) = delete;
    raw_storage& operator=(const raw_storage&) = delete;

    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    void clear() { size_ = 0; }

protected:
    raw_storage() = default;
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
        if (size_ > 0) std::memcpy(larger, data_, size_ * entry_bytes);
        if (owned_) ::operator delete(data_);
        data_ = larger;
        capacity_ = capacity;
        owned_ = true;
    }

    BOOST_NOINLINE void copy(const void* entries, std::size_t size, std::size_t entry_bytes)
    {
        if (size > capacity_) grow(size, entry_bytes);
        size_ = size;
        if (size > 0) std::memmove(data_, entries, size * entry_bytes);
    }

    /// Only where neither has entries inside the object.
    void exchange(raw_storage& other) noexcept
    {
        std::swap(data_, other.data_);
        std::swap(size_, other.size_);
        std::swap(capacity_, other.capacity_);
        std::swap(owned_, other.owned_);
    }

    void* data_ = nullptr;
    std::size_t size_ = 0;
    std::size_t capacity_ = 0;
    bool owned_ = false;
};

/// A vector of trivial entries, which `resize` does not initialise. Each type of std::vector takes
/// a hundred functions to compile, and Boost.Container's small_vector several times that.
template <class T>
class raw_entries : public raw_storage {
public:
    T* data() { return static_cast<T*>(data_); }
    const T* data() const { return static_cast<const T*>(data_); }
    T* begin() { return static_cast<T*>(data_); }
    T* end() { return static_cast<T*>(data_) + size_; }
    const T* begin() const { return static_cast<const T*>(data_); }
    const T* end() const { return static_cast<const T*>(data_) + size_; }
    T& operator[](std::size_t i) { return static_cast<T*>(data_)[i]; }
    const T& operator[](std::size_t i) const { return static_cast<const T*>(data_)[i]; }
    T& back() { return static_cast<T*>(data_)[size_ - 1]; }
    const T& back() const { return static_cast<const T*>(data_)[size_ - 1]; }

    void reserve(std::size_t size)
    {
        if (size > capacity_) grow(size, sizeof(T));
    }

    void resize(std::size_t size)
    {
        if (size > capacity_) grow(size, sizeof(T));
        size_ = size;
    }

    void assign(std::size_t size, T value)
    {
        resize(size);
        T* const entries = static_cast<T*>(data_);
        for (std::size_t i = 0; i < size; ++i) entries[i] = value;
    }

    void assign(const T* first, const T* last)
    {
        copy(first, std::size_t(last - first), sizeof(T));
    }

    void push_back(T value)
    {
        resize(size_ + 1);
        back() = value;
    }

protected:
    raw_entries() = default;
    raw_entries(void* local, std::size_t capacity) : raw_storage(local, capacity) {}
};

/// Its first N entries lie in the object.
template <class T, std::size_t N>
class raw_buffer : public raw_entries<T> {
public:
    raw_buffer() : raw_entries<T>(&local_, N) {}
    raw_buffer(const raw_buffer& other) : raw_buffer() { *this = other; }
    ~raw_buffer() = default;

    raw_buffer& operator=(const raw_buffer& other)
    {
        if (this != &other) this->copy(other.data_, other.size_, sizeof(T));
        return *this;
    }

private:
    std::array<T, N> local_;
};

/// Its entries lie on the heap, so it can be passed on.
template <class T>
class raw_list : public raw_entries<T> {
public:
    raw_list() = default;
    raw_list(const raw_list& other) : raw_list() { *this = other; }
    raw_list(raw_list&& other) noexcept { this->exchange(other); }
    ~raw_list() = default;

    raw_list& operator=(const raw_list& other)
    {
        if (this != &other) this->copy(other.data_, other.size_, sizeof(T));
        return *this;
    }

    raw_list& operator=(raw_list&& other) noexcept
    {
        this->exchange(other);
        other.clear();
        return *this;
    }
};

template <class T, std::size_t N = 16>
using scratch = std::conditional_t<std::is_trivial_v<T>, raw_buffer<T, N>, std::vector<T>>;

template <class T>
using list_of = std::conditional_t<std::is_trivially_copyable_v<T>, raw_list<T>, std::vector<T>>;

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
