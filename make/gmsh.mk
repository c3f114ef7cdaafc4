# Links Gmsh's library where it is found: in GMSH_LIB_DIR, or where the C compiler looks. GMSH= leaves it unlinked.

ifneq ($(wildcard Cargo.toml),)
GMSH := $(or $(GMSH_LIB_DIR),$(filter /%,$(shell $(CC) -print-file-name=libgmsh.so 2>/dev/null)),$(wildcard /usr/local/lib/libgmsh.so))
ifneq ($(GMSH),)
CARGO_FEATURES += fluctfem-mesh-gen/gmsh
endif
endif
