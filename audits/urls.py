from django.urls import path

from audits.views import queue

urlpatterns = [
    path("queue/", queue.work_queue, name="work_queue"),
]
