add_library(tvar
  adaptive/adaptive_engine.cpp
  answers/changes.cpp
  answers/components.cpp
  answers/forecast.cpp
  answers/motion.cpp
  answers/normal_mixture.cpp
  answers/predictor.cpp
  answers/regimes.cpp
  answers/watershed.cpp
  blocks.cpp
  build_info.cpp
  c_api/calls.cpp
  c_api/options.cpp
  default_grid.cpp
  dense_engine.cpp
  engine.cpp
  filter.cpp
  grid.cpp
  infer.cpp
  job.cpp
  learn/candidates.cpp
  learn/choose.cpp
  learn/jump_rates.cpp
  learn/sample.cpp
  learn_kernel.cpp
  likelihood.cpp
  memory.cpp
  noise/estimate_noise.cpp
  noise/noise_sample.cpp
  noise/noise_trial.cpp
  parallel.cpp
  posterior.cpp
  simd/dispatch.cpp
  smoother.cpp
  summariser.cpp
  tape.cpp
  track_blocks.cpp
  transition.cpp
  trend/modes.cpp
  trend/trend_engine.cpp
  validate.cpp)
add_library(tvar::tvar ALIAS tvar)
tvar_settings(tvar)
# The systems' headers define macros that other files must not see.
set_source_files_properties(memory.cpp simd/dispatch.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(tvar
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(tvar PUBLIC $<BUILD_INTERFACE:Eigen3::Eigen>)

# Eigen is renamed, so that the linker never swaps our templates for a consumer's, which may be
# built for another CPU and alignment.
target_compile_definitions(tvar PRIVATE
  Eigen=tvar_eigen EIGEN_DONT_PARALLELIZE TVAR_BUILDING TVAR_VERSION="${PROJECT_VERSION}")
if(BUILD_SHARED_LIBS)
  target_compile_definitions(tvar PUBLIC TVAR_SHARED)
endif()

find_package(Threads REQUIRED)
target_link_libraries(tvar PRIVATE Threads::Threads)
if(TVAR_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(TVAR_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(tvar PRIVATE OpenMP::OpenMP_CXX)
else()
  message(WARNING "Building tvar without OpenMP: every fit will use one thread.")
endif()

include(simd/Paths.cmake)
