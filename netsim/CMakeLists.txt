add_library(tenuto_netsim STATIC cells.c link.c model.c trace.c)
tenuto_configure(tenuto_netsim)
target_link_libraries(tenuto_netsim PUBLIC tenuto_static)
