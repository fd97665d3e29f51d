add_library(tenuto_pool OBJECT arena.c paged_pool.c pool.c)
tenuto_configure(tenuto_pool)
