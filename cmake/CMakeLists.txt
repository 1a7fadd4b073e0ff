# Compiles each module whose first line is a "# cython:" one, and installs it beside its source.
# It also stands alone, for `make` to rebuild them in a checkout.
cmake_minimum_required(VERSION 3.20)
project(gait_intent_compiled C)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
get_filename_component(root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${root} ${root}/gait_intent_ros/*.py)
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${root}/gait_intent_ros/*.pxd)

foreach(source IN LISTS sources)
  file(STRINGS ${root}/${source} first_line LIMIT_COUNT 1)
  if(first_line MATCHES "^# cython:")
    get_filename_component(name ${source} NAME_WE)
    get_filename_component(folder ${source} DIRECTORY)
    string(MAKE_C_IDENTIFIER ${source} target)
    add_custom_command(
      OUTPUT ${target}.c
      COMMAND ${Python3_EXECUTABLE} -m cython -3 -X auto_pickle=False,binding=False -I ${root} -o ${target}.c ${root}/${source}
      DEPENDS ${root}/${source} ${headers}
    )
    Python3_add_library(${target} MODULE WITH_SOABI ${target}.c)
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${folder})
    # Whatever the build type: colcon's default has no optimisation.
    target_compile_options(${target} PRIVATE -O3 -fno-math-errno)
    install(TARGETS ${target} DESTINATION ${PYTHON_INSTALL_DIR}/${folder})
  endif()
endforeach()
