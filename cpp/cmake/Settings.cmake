# What every target of the project is compiled with.
function(tvar_settings target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    POSITION_INDEPENDENT_CODE ON)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    # Eigen's and pybind11's templates take most of a file's time, so files are compiled in batches.
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 20)
  endif()
  if(MSVC)
    target_compile_options(${target} PRIVATE
      /W3 /permissive- /utf-8 /bigobj $<$<BOOL:${TVAR_WERROR}>:/WX>)
    target_compile_definitions(${target} PRIVATE _CRT_SECURE_NO_WARNINGS)
  else()
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic $<$<BOOL:${TVAR_WERROR}>:-Werror>)
  endif()
  if(MINGW)
    # Without optimisation, Eigen's templates need more sections than a plain object file has.
    target_compile_options(${target} PRIVATE -Wa,-mbig-obj)
  endif()
endfunction()
