cmake_minimum_required(VERSION 3.18)
project(gridloc_kernels LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_package(Threads REQUIRED)

# Never -ffast-math: NaN is how a table says that a phase does not arrive.
add_compile_options(-O3 -fno-math-errno -fno-trapping-math -Wall -Wextra)
include_directories(.)

file(GLOB solvers CONFIGURE_DEPENDS eikonal/*.cpp)
add_library(kernels MODULE cpu/dispatch.cpp cpu/driver.cpp ${solvers})
set_target_properties(kernels PROPERTIES PREFIX "" OUTPUT_NAME libkernels SUFFIX .so)
target_link_libraries(kernels PRIVATE Threads::Threads)

# With no multiply-adds fused by the compiler, every processor and the GPU round alike.
set_source_files_properties(cpu/driver.cpp eikonal/polar.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# The driver is compiled once for each instruction set, and dispatch.cpp chooses at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_library(avx2 OBJECT cpu/driver.cpp)
  target_compile_options(avx2 PRIVATE -mavx2)
  add_library(avx512 OBJECT cpu/driver.cpp)
  target_compile_options(avx512 PRIVATE -mavx512f -mavx512dq -mavx512vl)
  add_library(polar_avx2 OBJECT eikonal/polar.cpp)
  target_compile_options(polar_avx2 PRIVATE -mavx2 -mfma -Dpolar=polar_avx2 -DGRIDLOC_POLAR_AVX2)
  target_sources(kernels PRIVATE $<TARGET_OBJECTS:avx2> $<TARGET_OBJECTS:avx512> $<TARGET_OBJECTS:polar_avx2>)
  target_compile_definitions(kernels PRIVATE GRIDLOC_HAS_AVX2)
endif()

install(TARGETS kernels DESTINATION gridloc/_kernels)
# CuPy compiles these on the user's machine.
install(DIRECTORY search event cuda DESTINATION gridloc/_kernels)
install(FILES layout.h DESTINATION gridloc/_kernels)
install(DIRECTORY eikonal DESTINATION gridloc/_kernels FILES_MATCHING PATTERN "polar_*.h")
