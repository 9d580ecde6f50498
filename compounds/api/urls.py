"""The catalogue's routes under /api/v1/."""

from rest_framework.routers import SimpleRouter

from . import views

router = SimpleRouter()
router.register("compounds", views.CompoundViewSet)
router.register("groups", views.GroupViewSet)
router.register("sources", views.SourceViewSet)
router.register("datasets", views.DatasetViewSet)
router.register(r"datasets/(?P<dataset_id>\d+)/points", views.PointViewSet)

urlpatterns = router.urls
