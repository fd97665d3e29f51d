add_library(tenuto_pool OBJECT arena.c pool.c size_classes.c)
tenuto_configure(tenuto_pool)
